import { VERDICT_WORDING } from "../../src/report/verdicts.ts";
import { button, type Child, h } from "../view/dom.ts";
import { definition, GLOSSARY, type Term } from "../view/glossary.ts";
import { icon } from "../view/icons.ts";
import { byId } from "./shell.ts";

const STEPS = [
  "Drop the evidence anywhere on the page. It may be files, a folder, or a ZIP or tar archive.",
  "Under “What you trust”, add the producer's public key, or the digest that they gave you. Get it by a separate route, such as a letter, a call or their own website. Whoever can change the evidence can also change a key that travels with it.",
  "Read the verdict, and what it does not cover. Then save the working paper.",
];

const VERDICTS = {
  verified: "It is unchanged, and a key, signer or digest that you supplied confirms that.",
  intact: "It agrees with itself, but so would a forged copy. Add a key or a digest to find out more.",
  untrusted: "It agrees with itself, but what you supplied does not confirm it. Make sure of your key or digest.",
  unchecked: "There is no answer, for or against. The page names the cause.",
  failed: "It does not match its own digests or signatures, or the digest that you supplied. Do not rely on it.",
} as const;

const SEVERAL = [
  "A signature, timestamp, attestation or checksum list that you drop joins the files that are already there. Other files replace them. The page says which happened, and offers the other choice. “Add files” always joins.",
  "What you trust stays for the next check. If something that is left over stands in the way, the result says so, and offers to check without it. “Start over” clears everything except what is remembered or came from a link.",
];

const PLAIN =
  "Drop any file or folder to see its digests. You can compare them with a digest that you were given, or seal the files so that any later change will show.";

export function showHelp(): void {
  const dialog: HTMLDialogElement = h(
    "dialog",
    { class: "help", "aria-labelledby": "help-title", close: () => dialog.remove(), click: closeOnBackdrop },
    h(
      "div",
      { class: "help-head" },
      h("h2", { id: "help-title" }, "Help"),
      button("Close", () => dialog.close()),
    ),
    h("div", { class: "help-text", role: "region", "aria-label": "Help text", tabindex: 0, autofocus: true }, topics()),
  );

  function closeOnBackdrop({ target }: MouseEvent): void {
    if (target === dialog) dialog.close();
  }

  if (!document.querySelector(".help")) document.body.appendChild(dialog).showModal();
}

function topics(): Child {
  const each = (tag: "p" | "li", texts: string[]): Child => texts.map((text) => h(tag, {}, text));
  const topic = (title: string, ...content: Child[]): Child => [h("h3", {}, title), content];
  return [
    topic("Check evidence", h("ol", {}, each("li", STEPS))),
    topic(
      "The five verdicts",
      h("dl", {}, (Object.keys(VERDICTS) as (keyof typeof VERDICTS)[]).map(verdictEntry)),
      h("p", {}, "No verdict shows that the content is true, or that nothing was left out before it was sealed."),
    ),
    topic("More files, and the next check", each("p", SEVERAL)),
    topic("Ordinary files", h("p", {}, PLAIN)),
    topic("Privacy, and working offline", h("p", {}, "Your files never leave this device. ", offlineAdvice())),
    topic("Words", (Object.keys(GLOSSARY) as Term[]).map(definition)),
  ];
}

function verdictEntry(verdict: keyof typeof VERDICTS): Child {
  return [
    h("dt", { class: `is-${verdict}` }, icon(verdict), VERDICT_WORDING[verdict].headline),
    h("dd", {}, VERDICTS[verdict]),
  ];
}

function offlineAdvice(): Child {
  if (!byId("one-file")) return "This copy of the page is one file, which needs no network.";
  const link = h("a", { href: "./cupel.html", download: "cupel.html" }, "download cupel.html");
  return ["To work with no network, ", link, " and open it from your disk. It is this whole page in one file."];
}
