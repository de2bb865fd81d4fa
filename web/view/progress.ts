import { countOf, groupDigits, sizeText } from "../../src/report/counts.ts";
import type { ActiveFile, Activity } from "../verifier/activity.ts";
import { button, fill, h } from "./dom.ts";
import { fileLine } from "./files.ts";
import { GROUP_BYTES, strip } from "./strip.ts";

export interface ProgressView {
  element: HTMLElement;
  update(activity: Activity): void;
}

/** The rate is that of the last few seconds, so that it follows a change from small files to large. */
const RATE_WINDOW_MS = 3000;

export function progressView(title: string, cancel: () => void): ProgressView {
  const samples: { time: number; done: number }[] = [];
  const bar = h("progress", { "aria-label": title });
  const figures = h("p", { class: "hint" }, "Starting…");
  const faults = h("span", { role: "status" });
  const files = h("div", { class: "files live" });
  const element = h(
    "section",
    { class: "panel progress", part: "panel", "aria-label": "Progress" },
    h("div", { class: "progress-head" }, h("h2", { tabindex: -1 }, title), faults, button("Cancel", cancel), figures),
    bar,
    files,
  );

  return {
    element,
    update({ done, total, count, faults: found, files: active }) {
      const time = performance.now();
      // The time spent counting files says nothing of how fast they will be read.
      if (done < samples[0]?.done || samples.at(-1)?.done === 0) samples.length = 0;
      samples.push({ time, done });
      while (time - samples[0].time > RATE_WINDOW_MS && samples.length > 2) samples.shift();
      const rate = ((done - samples[0].done) / (time - samples[0].time)) * 1000;
      const measure = total ? { done, total } : count;
      if (measure?.total) Object.assign(bar, { max: measure.total, value: measure.done });
      const texts = [count && countText(count), (!count || done > 0) && figuresText(done, total, rate)];
      fill(figures, texts.filter(Boolean).join(" · "));
      fill(files, active.map(activeRow));
      if (found > 0 && !faults.hasChildNodes()) fill(faults, h("span", { class: "tag tag-error" }, "Fault found"));
    },
  };
}

function countText({ step, done, total }: NonNullable<Activity["count"]>): string {
  return total ? `${step} ${groupDigits(done)} of ${countOf(total, "file")}` : `${step} ${countOf(done, "file")}`;
}

function figuresText(done: number, total: number | undefined, rate: number): string {
  const amount = total ? `${sizeText(done)} of ${sizeText(total)}` : sizeText(done);
  if (!(rate > 0)) return amount;
  return [amount, `${sizeText(rate)}/s`, ...(total ? [timeLeft((total - done) / rate)] : [])].join(" · ");
}

function timeLeft(seconds: number): string {
  if (seconds < 90) return `about ${countOf(Math.max(1, Math.round(seconds)), "second")} left`;
  if (seconds < 5400) return `about ${countOf(Math.round(seconds / 60), "minute")} left`;
  return `about ${countOf(Math.round(seconds / 3600), "hour")} left`;
}

function activeRow({ path, done, size, damage }: ActiveFile): HTMLElement {
  // A stream of unknown length is drawn as half read.
  const length = size ?? done * 2;
  const map = strip({ length, unit: GROUP_BYTES, done, tone: "sound", damage: damage.map((range) => ({ range })) });
  const state =
    damage.length > 0
      ? h("span", { class: "tag tag-error" }, "Fault")
      : h("span", { class: "hint" }, done >= length ? "Read" : "Reading…");
  return h("div", {}, fileLine(path, size, map, state));
}
