import { createHandler } from "./mount.ts";

export { VerificationJob } from "./mount.ts";

export default createHandler();
