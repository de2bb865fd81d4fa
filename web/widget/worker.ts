import source from "cupel:lean-worker";
import { loadedPieces } from "./pieces.ts";

loadedPieces().worker = source;
