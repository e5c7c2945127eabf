//! Memory, time and traffic on volumes of gigabytes, tiled from a folder of 16-bit scans.
//!
//!     cargo bench --bench streaming -- FOLDER [large | reads | huge]...

mod reads;
mod tiled;

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use tiled::Scans;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const CUBE: [usize; 3] = [1024; 3];
const TENTH: [usize; 3] = [102, 1024, 1024];
const HUGE: [usize; 3] = [2100, 1024, 1024];
const RUNS: usize = 3;

/// Prints figures beside their targets.
#[derive(Default)]
struct Report {
    misses: usize,
}

impl Report {
    fn at_most(&mut self, what: &str, figure: f64, target: f64) {
        let verdict = if figure <= target { "ok" } else { "MISSED" };
        self.misses += usize::from(figure > target);
        println!("{what:<56}{figure:>9.3}  (at most {target}) {verdict}");
    }
}

#[derive(Clone, Copy)]
struct Cost {
    seconds_per_sample: f64,
    peak_mib: f64,
}

/// Runs the command in `folder`, watching the high-water mark that Linux keeps of its memory.
fn run(folder: &Path, line: &str, shape: [usize; 3]) -> Outcome<Cost> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_voxwave"));
    command.args(line.split(' ')).args(["--force", "--device", "cpu"]).current_dir(folder);
    let (start, mut child, mut peak_kib) =
        (Instant::now(), command.stdout(Stdio::null()).spawn()?, None);
    while child.try_wait()?.is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()))?;
        let mark = status.split_whitespace().skip_while(|word| *word != "VmHWM:").nth(1);
        peak_kib = mark.and_then(|mark| mark.parse::<f64>().ok()).or(peak_kib);
        std::thread::sleep(Duration::from_millis(5));
    }
    if !child.wait()?.success() {
        return Err(format!("voxwave {line} failed").into());
    }
    Ok(Cost {
        seconds_per_sample: start.elapsed().as_secs_f64() / shape.iter().product::<usize>() as f64,
        peak_mib: peak_kib.ok_or("the peak memory is unknown")? / 1024.0,
    })
}

/// Compresses to `volume.vxw` and back. Returns the best time and the worst memory of each way.
fn round_trip(scans: &Scans, shape: [usize; 3], folder: &Path, runs: usize) -> Outcome<[Cost; 2]> {
    let [depth, height, width] = shape;
    let measure = |line: &str| -> Outcome<Cost> {
        let mut cost = run(folder, line, shape)?;
        for _ in 1..runs {
            let other = run(folder, line, shape)?;
            cost.seconds_per_sample = cost.seconds_per_sample.min(other.seconds_per_sample);
            cost.peak_mib = cost.peak_mib.max(other.peak_mib);
        }
        Ok(cost)
    };
    let raw = folder.join("volume.raw");
    scans.write(shape, &raw)?;
    let packing =
        measure(&format!("compress volume.raw --dtype i16 --shape {depth},{height},{width}"))?;
    std::fs::remove_file(&raw)?;
    let unpacking = measure("decompress volume.vxw -o volume.raw")?;
    scans.check(shape, &raw)?;
    let ratio = raw.metadata()?.len() as f64 / folder.join("volume.vxw").metadata()?.len() as f64;
    let [packs, unpacks] = [packing, unpacking].map(|cost| 2e-6 / cost.seconds_per_sample);
    println!(
        "{shape:?} came back exactly: ratio {ratio:.3}, {packs:.0} MB/s in, {unpacks:.0} MB/s out"
    );
    Ok([packing, unpacking])
}

fn main() -> Outcome<ExitCode> {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|own| own != "--bench"));
    let Some((source, parts)) = arguments.split_first() else {
        eprintln!("skipped: name a folder of 16-bit scans after `--`");
        return Ok(ExitCode::SUCCESS);
    };
    if let Some(part) =
        parts.iter().find(|part| !["large", "reads", "huge"].contains(&part.as_str()))
    {
        return Err(format!("{part} is not large, reads or huge").into());
    }
    let wants = |name: &str| parts.is_empty() || parts.iter().any(|part| part == name);
    let (scans, folder) =
        (Scans::read(source.as_ref())?, tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?);
    let (folder, mut report) = (folder.path(), Report::default());
    let ways = ["compress", "decompress"];
    if wants("large") {
        let tenth = round_trip(&scans, TENTH, folder, RUNS)?;
        for ((way, cube), tenth) in
            ways.iter().zip(round_trip(&scans, CUBE, folder, RUNS)?).zip(tenth)
        {
            report.at_most(&format!("{way}: peak MiB"), cube.peak_mib, 600.0);
            let slowdown = cube.seconds_per_sample / tenth.seconds_per_sample;
            report.at_most(&format!("{way}: time per sample over that of a tenth"), slowdown, 1.2);
        }
    }
    if wants("reads") {
        if !wants("large") {
            round_trip(&scans, CUBE, folder, 1)?;
        }
        reads::measure(&folder.join("volume.vxw"), &mut report)?;
    }
    if wants("huge") {
        for (way, cost) in ways.iter().zip(round_trip(&scans, HUGE, folder, 1)?) {
            report.at_most(&format!("{way} over 4 GiB: peak MiB"), cost.peak_mib, 600.0);
        }
    }
    Ok(if report.misses == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
