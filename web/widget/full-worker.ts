import { loadedPieces } from "./pieces.ts";
import source from "./thread.ts?script";

loadedPieces()["full-worker"] = source;
