// The page around the canvas. Whatever comes from a file or an address is written as text, never as markup.

import { Plan } from "./core.js";
import type { Label, Update } from "./page-scene.js";
import { product } from "./samples.js";
import type { Description } from "./types.js";

export type State = "empty" | "opening" | "coarse" | "ready" | "failed";
type Control = HTMLInputElement | HTMLSelectElement;

const PLACES = ["start", "center", "end"];

export function element<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Each is named after its setting. */
export const controls = [...document.querySelectorAll<Control>("header [name]")];

function control(name: string): Control {
  return controls.find((own) => own.name === name) as Control;
}

export function setState(state: State): void {
  document.body.dataset.state = state;
  if (state === "opening") element("progress").removeAttribute("value");
  if (state === "failed") setProgress(0);
}

export function setProgress(share: number): void {
  element<HTMLProgressElement>("progress").value = share;
}

export function say(where: "error" | "notice", text: string): void {
  element(where).textContent = text;
}

export function setName(name: string): void {
  element("name").textContent = element("name").title = name;
  document.title = `${name} - voxwave`;
}

/** Shows the controls that mean something for this volume. */
export function offer({ shape, axes, channelsLast, affine }: Description, hasOverlay: boolean, hasGpu: boolean): void {
  const { presets, colourMaps, help } = Plan.choices() as { presets: string[]; colourMaps: string[]; help: string };
  if (!element("help").textContent) {
    control("preset").append(...presets.map((name) => new Option(name)));
    control("colour-map").append(...colourMaps.map((name) => new Option(name)));
    element("help").textContent = help;
  }
  const frames = product(
    shape.slice(
      0,
      axes.findIndex(({ name }) => ["z", "y", "x"].includes(name)),
    ),
  );
  const isDeep = axes.some(({ name }, axis) => name === "z" && shape[axis] > 1);
  const shown = {
    rendering: hasGpu && isDeep,
    convention: affine !== null,
    channels: channelsLast,
    opacity: hasOverlay,
    playback: frames > 1,
  };
  Object.entries(shown).forEach(([id, isShown]) => (element(id).hidden = !isShown));
  control("time").setAttribute("max", String(frames - 1));
  document.body.dataset.device = hasGpu ? "webgpu" : "wasm";
}

export function reflect({ labels, settings, isPlaying, panesAcross }: Update): void {
  for (const own of controls.filter(({ name }) => name in settings)) {
    // What is being typed stays.
    if (own !== document.activeElement || own.type !== "text") own.value = settings[own.name];
  }
  element("play").textContent = isPlaying ? "Pause" : "Play";
  element("labels").style.gridTemplate =
    `repeat(${panesAcross}, minmax(0, 1fr)) / repeat(${panesAcross}, minmax(0, 1fr))`;
  element("labels").replaceChildren(...labels.map(written));
}

function written({ role, text, pane, anchor, bar }: Label): HTMLElement {
  const span = Object.assign(document.createElement("span"), { className: role, textContent: text });
  span.dataset.pane = String(pane);
  span.style.gridArea = `${1 + (pane >> 1)} / ${1 + (pane & 1)}`;
  span.style.placeSelf = `${PLACES[anchor[1]]} ${PLACES[anchor[0]]}`;
  if (bar > 0) span.style.width = `${bar / devicePixelRatio}px`;
  return span;
}
