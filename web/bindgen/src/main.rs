//! Writes the JavaScript and the types for a wasm file. It builds in a fraction of the time of wasm-bindgen's command.

mod likeness;
mod reorder;

use std::error::Error;
use std::fs;
use std::path::Path;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, wasm, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: poslp-bindgen FILE.wasm FOLDER".into());
    };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(wasm).web(true)?.typescript(true).remove_name_section(true).remove_producers_section(true);
    // The caller compiles the module, so the script need not know where it is.
    bindgen.omit_default_module_path(true).generate(folder)?;
    let written = Path::new(folder).join(format!("{}_bg.wasm", bindgen.stem()?));
    Ok(fs::write(&written, reorder::reordered(&fs::read(&written)?)?)?)
}
