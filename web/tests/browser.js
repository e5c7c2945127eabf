// Chromium, with WebGPU on its software adapter or without any.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

const WEBGPU =
  "--enable-unsafe-webgpu --use-webgpu-adapter=swiftshader --enable-features=Vulkan --use-vulkan=swiftshader";

export async function launch(hasWebGpu) {
  const found = process.env.PATH.split(delimiter)
    .map((own) => join(own, "chromium"))
    .find(existsSync);
  const args = ["--disable-quic", "--use-angle=swiftshader", ...(hasWebGpu ? WEBGPU.split(" ") : ["--disable-gpu"])];
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? found, args, timeout: 180_000 });
}

/** `page.errors` has what its scripts left uncaught. */
export async function visit(browser, url, viewport = { width: 700, height: 560 }) {
  const page = Object.assign(await browser.newPage({ viewport }), { errors: [] });
  page.setDefaultTimeout(180_000);
  page.on("pageerror", (error) => page.errors.push(error.message));
  await page.goto(url);
  return page;
}
