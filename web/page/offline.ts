import { workerFrom } from "../verifier/client.ts";
import workerSource from "../verifier/worker.ts?script";
import { startPage } from "./page.ts";

startPage(() => workerFrom(workerSource));
