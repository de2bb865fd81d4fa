import { kristalExchange, RDF_EXPORT, rdfProfile } from "../../test/support/kristal.ts";
import { nysmDatabase } from "../../test/support/nysm.ts";
import type { Files } from "./evidence.ts";

// Evidence whose check loads a rarely needed part.

export const nysmLog = (): Files => ({ "log.db": nysmDatabase()[0].data });

export const kristalWithRdf = (): Files => ({
  "exchange.json": JSON.stringify(kristalExchange(rdfProfile())),
  "export.nq": RDF_EXPORT,
});
