/** What went wrong, for a program. The message says it for a person. */
export type ErrorCode =
  | "not-voxwave"
  | "damaged"
  | "unsupported"
  | "invalid"
  | "memory"
  | "network"
  | "no-ranges"
  | "no-webgpu"
  | "gpu"
  | "closed";

/** Every failure but that of an `AbortSignal`, which rejects with its own reason. */
export class VoxwaveError extends Error {
  override readonly name = "VoxwaveError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function invalid(why: string): VoxwaveError {
  return new VoxwaveError("invalid", `invalid setting: ${why}`);
}
