import source from "cupel:lean-worker";
import { loadedPieces } from "./pieces.ts";
import { summaryOf } from "./summary.ts";

loadedPieces().summaryOf = summaryOf;
loadedPieces().worker = source;
