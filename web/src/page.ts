// The viewer page: opens what its address names or what is dropped on it, and keeps one scene running.

import { messageOf, VoxwaveError } from "./errors.js";
import type { Gpu } from "./gpu.js";
import { listen } from "./page-input.js";
import { controls, element, offer, reflect, say, setName, setProgress, setState } from "./page-panel.js";
import { Scene, type Settings, type Update } from "./page-scene.js";
import { Reader } from "./reader.js";
import type { OpenOptions } from "./types.js";

type Named = File | string;

const query = new URLSearchParams(location.search);
const [stage, device] = [element("stage"), (query.get("device") ?? "auto") as OpenOptions["device"]];
/** Links gain all kinds of keys on their way, which mean nothing here. */
const KEYS =
  /^(render|(real-|overlay-)?window|preset|(overlay-)?colour-map|orbit|zoom|time|at|convention|labels|overlay-(opacity|kind)|channel|spacing|level)$/;

/** The volume, and any overlay. */
let readers: Reader[] = [];
let settings: Settings = Object.fromEntries([...query].filter(([key]) => KEYS.test(key)));
let scene: Scene | undefined;
let [opening, showing] = [new AbortController(), new AbortController()];

function fail(error: unknown): void {
  say("error", messageOf(error));
  if (!scene) setState("failed");
}

function nameOf(input: Named): string {
  if (input instanceof File) return input.name;
  const last = input.split(/[?#]/)[0].split("/").pop() ?? "";
  try {
    return decodeURIComponent(last);
  } catch {
    return last;
  }
}

async function openReader(input: Named, signal: AbortSignal): Promise<Reader> {
  try {
    return await Reader.open(input, { device, signal });
  } catch (error) {
    if (!(error instanceof VoxwaveError && error.code === "no-ranges" && typeof input === "string")) throw error;
    say("notice", "The server ignores range requests, so the whole file is downloaded before it is shown.");
    const response = await fetch(input, { signal });
    if (!response.ok) throw error;
    return Reader.open(await response.blob(), { device, signal });
  }
}

/** Replaces the volume and the overlay, or the overlay alone. What cannot be shown leaves the picture as it is. */
async function open(inputs: Named[], isOverlay: boolean, wanted: Settings): Promise<void> {
  opening.abort();
  const [{ signal }, opened] = [(opening = new AbortController()), [] as Reader[]];
  (["error", "notice"] as const).forEach((where) => say(where, ""));
  if (!scene) setState("opening");
  try {
    for (const input of inputs.slice(0, isOverlay ? 1 : 2)) opened.push(await openReader(input, signal));
    await show(isOverlay ? [readers[0], ...opened] : opened, wanted, device !== "cpu", signal);
    if (!isOverlay) setName(nameOf(inputs[0]));
  } catch (error) {
    opened.forEach((reader) => reader.close());
    if (!signal.aborted) fail(error);
  }
}

function withoutGpu(error: unknown): undefined {
  if (device === "gpu" || !(error instanceof VoxwaveError) || !["gpu", "no-webgpu"].includes(error.code)) throw error;
  say("notice", `Slices alone, with no rendering. ${error.message[0].toUpperCase()}${error.message.slice(1)}.`);
}

async function show(next: Reader[], wanted: Settings, mayUseGpu: boolean, signal: AbortSignal): Promise<void> {
  const make = (gpu?: Gpu): Promise<Scene> => Scene.open(next, gpu, wanted, signal);
  const made = (mayUseGpu && (await next[0].gpu().then(make).catch(withoutGpu))) || (await make());
  if (signal.aborted) return made.discard(signal);
  showing.abort();
  scene?.canvas.remove();
  readers.filter((reader) => !next.includes(reader)).forEach((reader) => reader.close());
  [readers, settings, scene, showing] = [next, wanted, made, new AbortController()];
  offer(next[0].description, next.length > 1, made.gpu !== undefined);
  setState("opening");
  stage.prepend(made.canvas);
  fit();
  const ending = showing.signal;
  made
    .run(ending, { onUpdate: follower(), onError: fail })
    .catch((error: unknown) =>
      ending.aborted ? undefined : (withoutGpu(error) ?? show(readers, settings, false, opening.signal)),
    )
    .catch(fail);
}

function follower(): (update: Update, isDrawn: boolean) => void {
  let [most, hasPicture] = [0, false];
  return (update, isDrawn) => {
    const { pending, isSketch, settings: shown } = update;
    [most, hasPicture] = [pending === 0 ? 0 : Math.max(most, pending), hasPicture || isSketch];
    // The next scene of this volume goes on from here. The channels and their windows stay as they were given.
    const kept = Object.entries(shown).filter(
      ([name]) => name !== "channel" && (name !== "real-window" || !shown.channel.includes(",")),
    );
    settings = { ...settings, ...Object.fromEntries(kept) };
    reflect(update);
    if (hasPicture) {
      setProgress(pending === 0 ? 1 : 1 - pending / (most + 1));
      setState(pending === 0 && isDrawn ? "ready" : "coarse");
    }
  };
}

function fit(): void {
  const { width, height } = stage.getBoundingClientRect();
  scene?.resize(width * devicePixelRatio, height * devicePixelRatio);
}

async function set(name: string, text: string): Promise<void> {
  say("error", "");
  if (name !== "channel") return scene?.change((view) => view.set(name, text));
  const kept = Object.entries(settings).filter(
    ([key]) => !["channel", "window", "real-window", "preset"].includes(key),
  );
  await show(
    readers,
    { ...Object.fromEntries(kept), ...(text.trim() && { channel: text }) },
    scene?.gpu !== undefined,
    opening.signal,
  );
}

for (const control of controls) {
  control.addEventListener(control.type === "range" ? "input" : "change", () => {
    set(control.name, control.value).catch(fail);
    if (control.name === "preset") control.value = "";
    if (control.type !== "range") stage.focus();
  });
}
for (const id of ["file", "overlay"]) {
  const input = element<HTMLInputElement>(id);
  input.onchange = () => {
    if (input.files?.length) void open([...input.files], id === "overlay", id === "overlay" ? settings : {});
    input.value = "";
    stage.focus();
  };
}
element("play").onclick = () => scene?.change((view) => view.key(" "));
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  const isOverlay = event.shiftKey && scene !== undefined;
  if (event.dataTransfer?.files.length) void open([...event.dataTransfer.files], isOverlay, isOverlay ? settings : {});
};
new ResizeObserver(fit).observe(stage);
listen(stage, () => scene);

const named = ["url", "overlay"].flatMap((key) => query.get(key) || []);
if (query.get("url")) void open(named, false, settings);
