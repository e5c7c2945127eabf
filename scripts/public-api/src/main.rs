//! Fails if the library has lost any part of its released interface.
//!
//!     cargo run --manifest-path scripts/public-api/Cargo.toml [-- --record CRATE_FOLDER]
//!
//! `released/` lists that interface, with each item under the first set of features that has it.
//! `--record` adds a release's items to the lists.

mod closed;

use std::collections::BTreeSet;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SEALED: &str = " (sealed)";

/// A list's name, and the features that must give its items.
const FEATURES: [(&str, &str); 5] =
    [("core", ""), ("gpu", "gpu"), ("io", "io"), ("http", "http"), ("default", "default")];

fn main() -> Result<()> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (library, is_recording) = match &Vec::from_iter(env::args().skip(1))[..] {
        [] => (here.join("../.."), false),
        [flag, folder] if flag == "--record" => (PathBuf::from(folder), true),
        _ => return Err("the only option is --record CRATE_FOLDER".into()),
    };
    let (mut earlier, mut lost) = (BTreeSet::new(), 0);
    for (name, features) in FEATURES {
        let (items, path) =
            (interface(&library, features)?, here.join(format!("released/{name}.txt")));
        let mut released =
            BTreeSet::from_iter(fs::read_to_string(&path)?.lines().map(String::from));
        for item in released.difference(&items) {
            println!("lost from {name}: {item}");
            lost += 1;
        }
        if is_recording {
            released.extend(items.difference(&earlier).cloned());
            fs::write(path, String::from_iter(released.iter().map(|item| format!("{item}\n"))))?;
        }
        earlier.extend(released);
    }
    if lost > 0 {
        return Err(format!("{lost} released items are lost or changed").into());
    }
    println!("All {} released items are there.", earlier.len());
    Ok(())
}

fn interface(library: &Path, features: &str) -> Result<BTreeSet<String>> {
    let target = env::var_os("CARGO_TARGET_DIR").map_or(library.join("target"), PathBuf::from);
    let path = target.join("doc/voxwave.json");
    // Cargo does not notice that other features have overwritten it.
    _ = fs::remove_file(&path);
    let status = Command::new("cargo")
        .current_dir(library)
        .args(["rustdoc", "--quiet", "--locked", "--lib", "--no-default-features"])
        .args(["--features", features, "-Zunstable-options", "--output-format=json"])
        .env("RUSTC_BOOTSTRAP", "1")
        .status()?;
    if !status.success() {
        return Err(format!("cargo rustdoc failed with the features [{features}]").into());
    }
    let listed = public_api::Builder::from_rustdoc_json(&path).omit_blanket_impls(true).build()?;
    // Stable Rust cannot name these traits.
    let is_usable =
        |item: &String| !item.contains("UnsafeUnpin") && !item.contains("marker::Freeze");
    let lines = listed.items().map(ToString::to_string).filter(is_usable);
    let mut items = BTreeSet::from_iter(lines.map(|line| without_private_parts(&line)));
    let is_public = |kind: &str, name: &str| {
        let declares = |item: &String| {
            let path = item
                .split_once(&format!("pub {kind} "))
                .map(|(_, rest)| rest.split(['<', ' ', '(']).next());
            path.flatten()
                .is_some_and(|path| path.trim_end_matches(':').ends_with(&format!("::{name}")))
        };
        items.iter().any(|item| declares(item) && !item.ends_with(SEALED))
    };
    let closed = closed::lists(&serde_json::from_slice(&fs::read(path)?)?, &is_public);
    items.extend(closed);
    Ok(items)
}

/// Leaves out a trait's private supertraits, a variant's number, which [`closed`] lists, and a
/// struct's one private field, which no pattern can tell from named ones.
fn without_private_parts(line: &str) -> String {
    if let Some(opaque) = line.strip_suffix("(_)").filter(|_| line.starts_with("pub struct ")) {
        return opaque.into();
    }
    if line.starts_with("pub trait ")
        && let Some((name, bounds)) = line.split_once(": ")
    {
        let is_private =
            |bound: &&str| bound.starts_with("voxwave::") && bound.matches("::").count() > 2;
        let (private, public): (Vec<_>, Vec<_>) = bounds.split(" + ").partition(is_private);
        return format!(
            "{name}: {}{}",
            public.join(" + "),
            if private.is_empty() { "" } else { SEALED }
        );
    }
    let numbered = line.rsplit_once(" = ").filter(|(_, number)| number.parse::<i64>().is_ok());
    numbered.map_or(line, |(variant, _)| variant).into()
}
