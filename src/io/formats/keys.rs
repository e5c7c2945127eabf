//! What formats with free keys say in them, as they have no field for it.

use crate::geometry::{Geometry, SCANNER_FORMS};
use crate::io::annotations::{Annotations, Attributes};
use crate::io::image::{AFFINE, Image};

pub const LOSSY: &str = "lossy";
const PADDING: &str = "padding_value";
/// As ITK names them.
const FORMS: [&str; 2] = ["qform_code", "sform_code"];

pub fn of(image: &Image) -> Vec<(&'static str, String)> {
    let geometry = &image.geometry;
    // Only the first affine is written, so both forms are in its space.
    let forms = geometry
        .forms
        .map(|[qform, sform]| [if geometry.qform.is_some() { sform } else { qform }, sform]);
    let forms = FORMS.into_iter().zip(forms.into_iter().flatten().map(|code| code.to_string()));
    let lossy = image.ever_lossy().then(|| (LOSSY, "true".into()));
    forms.chain(geometry.padding().map(|value| (PADDING, value.to_string()))).chain(lossy).collect()
}

/// Set the affine first.
pub fn read(geometry: &mut Geometry, value: &dyn Fn(&str) -> Option<String>) {
    geometry.was_lossy |= value(LOSSY).is_some_and(|own| own.trim().eq_ignore_ascii_case("true"));
    if let Some(padding) = value(PADDING).and_then(|own| own.trim().parse().ok()) {
        geometry.set_padding([padding]);
    }
    let forms = FORMS.map(|key| value(key)?.trim().parse().ok());
    let is_known = forms.iter().all(Option::is_some) && geometry.affine.is_some();
    geometry.set_forms(if is_known { forms.map(Option::unwrap_or_default) } else { SCANNER_FORMS });
}

/// Adds the keys to the attributes of a file. Padding has an attribute of its own.
pub fn add_attributes(image: &Image, attributes: &mut Attributes) {
    for (key, value) in of(image).into_iter().filter(|own| own.0 != PADDING) {
        attributes.set_text(key, &value);
    }
}

/// Takes the keys and the affine out of `annotations`, as writers add them anew.
pub fn read_attributes(geometry: &mut Geometry, annotations: &mut Annotations) {
    let affine = annotations.variable.attributes.reals(AFFINE);
    if let Ok(rows) = affine.as_chunks().0.try_into()
        && let Ok(placed) = geometry.clone().with_affine(rows)
    {
        *geometry = placed;
        annotations.variable.attributes.remove(AFFINE);
    }
    let attributes = annotations.group_attributes();
    read(geometry, &|key| Some(attributes.text(key).into()).filter(|_| key != PADDING));
    for (_, attributes) in annotations.groups.iter_mut().filter(|_| geometry.forms.is_some()) {
        attributes.0.retain(|own| !FORMS.contains(&&*own.0));
    }
}
