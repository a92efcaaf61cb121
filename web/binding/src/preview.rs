//! A table's preview as the package's `Sheet`.

use heck::ToLowerCamelCase;
use js_sys::Array;
use poslp_gpu::format::{Preview, Role, TableLine};
use wasm_bindgen::JsValue;

use crate::object::object;

fn line_object(line: &TableLine) -> JsValue {
    let role = line.role.map(|role| match role {
        Role::Names => "names".into(),
        Role::Data => "data".into(),
        Role::Values => "values".into(),
        Role::Vector(field) => field.to_lower_camel_case(),
        _ => "unused".into(),
    });
    object! { name: &line.name, number: line.number, followsGap: line.follows_gap, role: role }
}

pub fn sheet_object(preview: Preview) -> JsValue {
    object! {
        rows: preview.rows.iter().map(line_object).collect::<Array>(),
        columns: preview.columns.iter().map(line_object).collect::<Array>(),
        cells: preview.cells.into_iter().map(JsValue::from).collect::<Array>(),
        rowHeading: preview.row_heading,
        columnHeading: preview.column_heading,
        costHeading: preview.cost_heading,
    }
}
