import { type Library, libraryOn, webPlatform } from "./library.ts";
import { startEngine } from "./runtime/browser.ts";

export * from "./index.ts";

export const { verify, inspect, seal, sealReceipt, decodeBao }: Library = libraryOn(webPlatform(startEngine));
