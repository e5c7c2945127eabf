//! Embeds the golden files, since a target may have no file system.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn collect(folder: &Path, paths: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, paths)?;
        } else if path.extension().is_some_and(|extension| extension == "vxw") {
            paths.push(path);
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=../golden");
    let mut paths = Vec::new();
    collect(&fs::canonicalize("../golden")?, &mut paths)?;
    assert!(!paths.is_empty(), "there are no golden files");
    paths.sort();
    let entry =
        |path: &PathBuf| format!("({:?}, include_bytes!({path:?})),", path.file_stem().unwrap());
    let list = format!("&[{}]", String::from_iter(paths.iter().map(entry)));
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap()).join("golden.rs"), list)
}
