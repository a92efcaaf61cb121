//! Unicode's normal forms. A browser has their tables, which would be 3% of the download.

#[derive(Clone, Copy)]
pub(super) enum Form {
    Composed,
    Decomposed,
    /// Composed, with plain letters for ligatures, wide letters and their like.
    Compatible,
}

#[cfg(not(target_arch = "wasm32"))]
pub(super) fn normalized(text: &str, form: Form) -> String {
    use unicode_normalization::UnicodeNormalization;
    match form {
        Form::Composed => text.nfc().collect(),
        Form::Decomposed => text.nfd().collect(),
        Form::Compatible => text.nfkc().collect(),
    }
}

#[cfg(target_arch = "wasm32")]
pub(super) fn normalized(text: &str, form: Form) -> String {
    let name = match form {
        Form::Composed => "NFC",
        Form::Decomposed => "NFD",
        Form::Compatible => "NFKC",
    };
    wasm_bindgen_futures::js_sys::JsString::from(text).normalize(name).into()
}
