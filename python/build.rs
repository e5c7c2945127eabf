//! Builds the HDF5 plugin for the wheel. It is a library of its own, as programs without Python load it,
//! and Cargo cannot depend on one of those yet.

use std::env::var;
use std::error::Error;
use std::path::Path;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    if var("CARGO_FEATURE_PLUGIN").is_err() {
        return Ok(());
    }
    for source in ["../hdf5", "../src"] {
        println!("cargo::rerun-if-changed={source}");
    }
    let (out, target, profile) = (var("OUT_DIR")?, var("TARGET")?, var("PROFILE")?);
    let folder = Path::new(&out).join("target");
    let mut cargo = Command::new(var("CARGO")?);
    cargo.args(["build", "--manifest-path", "../hdf5/Cargo.toml", "--target", &target]);
    cargo.args((profile == "release").then_some("--release")).arg("--target-dir").arg(&folder);
    if !cargo.status()?.success() {
        return Err("the HDF5 plugin could not be built".into());
    }
    let built = folder.join(target).join(profile);
    let names = ["libh5voxwave.so", "libh5voxwave.dylib", "h5voxwave.dll"];
    let name =
        names.iter().find(|name| built.join(name).exists()).ok_or("the HDF5 plugin is missing")?;
    std::fs::copy(built.join(name), Path::new(&out).join(name))?;
    Ok(())
}
