#[cfg(feature = "gpu")]
pub mod profile;

use std::num::NonZero;
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use crate::coding::{Coding, with_mode_keys};
use crate::failure::Outcome;
use crate::options::{Compute, Memory};
use crate::report::{self, Sizes};
use crate::source::Source;

const FEWEST_RUNS: usize = 3;
const MOST_RUNS: usize = 1000;
/// Each direction is repeated for about this long, unless --runs says how often.
const TIME_BUDGET: Duration = Duration::from_millis(500);

/// Time compression and decompression in memory, and check the round trip
#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    source: Source,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Keep the best of this many runs [default: at least 3, and as many as fit in half a second]
    #[arg(long, value_name = "N")]
    runs: Option<NonZero<usize>>,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    compute: Compute,
}

impl Bench {
    pub fn run(self) -> Outcome {
        let image = self.source.read()?;
        let machine = self.compute.open(image.samples().raw_bytes(), &Memory::UNBOUNDED)?;
        let (encoder, decoder) =
            (image.configure(self.coding.apply(machine.encoder()))?, machine.decoder());
        let (bytes, encode_time) = self.best_of(|| encoder.compress_any(image.samples()))?;
        let decode = || decoder.decompress_any(&bytes);
        let (_, decode_time) = self.best_of(decode)?;
        #[cfg(feature = "gpu")]
        let profiles =
            profile::Profiles::take(&machine.device, &encoder, image.samples(), &bytes, decode)?;
        decoder
            .verify_against(&bytes, image.samples())
            .map_err(|error| format!("the round trip failed: {error}"))?;
        let info = voxwave::Info::read(&bytes)?;
        let sizes = Sizes::of(&info);
        if !self.json {
            report::print(&format!("encode: {}", sizes.summary(encode_time, &machine)))?;
            report::print(&format!("decode: {}", sizes.summary(decode_time, &machine)))?;
            #[cfg(feature = "gpu")]
            profiles.iter().try_for_each(profile::Profiles::print)?;
            return Ok(());
        }
        let adapter = machine.adapter();
        let measured = json!({
            "encode_mb_per_s": sizes.mb_per_s(encode_time),
            "decode_mb_per_s": sizes.mb_per_s(decode_time),
            "raw_bytes": sizes.raw_bytes,
            "compressed_bytes": sizes.compressed_bytes,
            "ratio": sizes.ratio(),
            "bits_per_sample": sizes.bits_per_sample(),
            "coder": info.coder().name(),
            "device": machine.kind(),
            "adapter": adapter.map(|(name, _)| name),
            "software_adapter": adapter.is_some_and(|(_, is_software)| is_software),
            "threads": machine.threads,
            "instruction_set": machine.instruction_set.name(),
        });
        let measured = with_mode_keys(measured, &info);
        #[cfg(feature = "gpu")]
        let measured = profiles.iter().fold(measured, |report, own| own.with_keys(report));
        report::print(&measured.to_string())
    }

    /// The last result and the shortest time.
    fn best_of<T>(&self, job: impl Fn() -> voxwave::Result<T>) -> Outcome<(T, Duration)> {
        let (began, mut best, mut runs) = (Instant::now(), Duration::MAX, 0);
        loop {
            let start = Instant::now();
            let result = job()?;
            (best, runs) = (best.min(start.elapsed()), runs + 1);
            let has_enough =
                runs >= MOST_RUNS || (runs >= FEWEST_RUNS && began.elapsed() >= TIME_BUDGET);
            if self.runs.map_or(has_enough, |wanted| runs >= wanted.get()) {
                return Ok((result, best));
            }
        }
    }
}
