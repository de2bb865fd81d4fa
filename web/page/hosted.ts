import { workerFrom } from "../verifier/client.ts";
import workerUrl from "../verifier/worker.ts?worker&url";
import { startPage } from "./page.ts";

startPage(() => workerFrom(`import ${JSON.stringify(new URL(workerUrl, document.baseURI))};`, "module"));
