//! bind-wasm IN.wasm FOLDER

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, input, folder] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: bind-wasm IN.wasm FOLDER".into());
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
    Ok(bindgen.remove_name_section(!keeps_names).remove_producers_section(true).generate(folder)?)
}
