//! bind-wasm IN.wasm SHADERS FOLDER

use std::error::Error;
use std::path::Path;
use std::{fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, input, shaders, folder] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: bind-wasm IN.wasm SHADERS FOLDER".into());
    };
    // With the names of its functions, a profile of the wasm can be read.
    let keeps_names = std::env::var_os("VOXWAVE_WASM_NAMES").is_some();
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen
        .input_path(input)
        .out_name("core")
        .web(true)?
        .typescript(true)
        .omit_default_module_path(true);
    bindgen.remove_name_section(!keeps_names).remove_producers_section(true).generate(folder)?;

    let path = Path::new(folder).join("core_bg.wasm");
    let mut wasm = fs::read(&path)?;
    blank_comments(&mut wasm, Path::new(shaders))?;
    Ok(fs::write(path, wasm)?)
}

/// In each shader under `path` that the wasm holds. Spaces compress to nothing, and every address and line number stays.
fn blank_comments(wasm: &mut [u8], path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| blank_comments(wasm, &entry?.path()));
    }
    let text = fs::read_to_string(path)?;
    let blanked = |line: &str| {
        let code = line.split("//").next().unwrap_or_default();
        format!("{code}{}", " ".repeat(line.len() - code.len()))
    };
    let plain = Vec::from_iter(text.split('\n').map(blanked)).join("\n");
    for start in Vec::from_iter(memchr::memmem::find_iter(wasm, &text)) {
        wasm[start..][..plain.len()].copy_from_slice(plain.as_bytes());
    }
    Ok(())
}
