//! World coordinates. Axes are numbered from 1, fastest first, and so are pixels.

use fitsio_pure::value::Value as Field;

use super::cards::{Cards, keyword};
use crate::Axis;
use crate::io::image::{Image, axis_line};

/// The name of an axis, without the code of its projection.
pub fn name(cards: &Cards, number: usize) -> String {
    let kind = cards.text(&format!("CTYPE{number}")).to_lowercase();
    match if is_curved(&kind) { kind[..4].trim_end_matches('-') } else { &kind } {
        "utc" | "tai" | "tt" | "tdb" => Axis::TIME.into(),
        "linear" | "pixel" => String::new(),
        name => name.replace('/', "_"),
    }
}

fn is_curved(kind: &str) -> bool {
    kind.len() >= 8 && kind.as_bytes()[4] == b'-'
}

/// The first position and the step along an axis that is linear, and mixed with no other.
pub fn line(cards: &Cards, number: usize, count: usize) -> Option<[f64; 2]> {
    let (own, entry) = (
        |stem: &str| cards.real(&format!("{stem}{number}")),
        |stem: &str, column: usize| cards.real(&format!("{stem}{number}_{column}")),
    );
    let mut others = (1..=count)
        .filter(|&column| column != number)
        .flat_map(|column| [entry("CD", column), entry("PC", column)]);
    let is_turned = number <= 2 && cards.real("CROTA2").is_some_and(|angle| angle != 0.0);
    if is_turned
        || is_curved(&cards.text(&format!("CTYPE{number}")))
        || others.any(|own| own.is_some_and(|own| own != 0.0))
    {
        return None;
    }
    let step = entry("CD", number)
        .or(own("CDELT").map(|step| step * entry("PC", number).unwrap_or(1.0)))?;
    Some([own("CRVAL").unwrap_or(0.0) + (1.0 - own("CRPIX").unwrap_or(0.0)) * step, step])
}

/// Moves every set of coordinates to a region of a level. `window` is slowest axis first.
pub fn crop(cards: &mut Cards, window: &[[usize; 2]]) {
    let count = window.len();
    for set in [String::new()].into_iter().chain(('A'..='Z').map(String::from)) {
        let has = |cards: &Cards, name: String| cards.0.iter().any(|card| keyword(card) == name);
        let has_matrix = (1..=count)
            .any(|row| (1..=count).any(|column| has(cards, format!("CD{row}_{column}{set}"))));
        for (number, &[first, step]) in
            (1..).zip(window.iter().rev()).filter(|own| *own.1 != [0, 1])
        {
            let ([pixel, delta], step) =
                (["CRPIX", "CDELT"].map(|stem| format!("{stem}{number}{set}")), step as f64);
            if !["CTYPE", "CRPIX", "CRVAL", "CDELT"]
                .iter()
                .any(|stem| has(cards, format!("{stem}{number}{set}")))
            {
                continue;
            }
            cards.set(
                &pixel,
                Field::Float((cards.real(&pixel).unwrap_or(0.0) - 1.0 - first as f64) / step + 1.0),
            );
            for name in
                (1..=count).map(|row| format!("CD{row}_{number}{set}")).chain([delta.clone()])
            {
                let implied = (name == delta && !has_matrix).then_some(1.0);
                cards
                    .real(&name)
                    .or(implied)
                    .into_iter()
                    .for_each(|own| cards.set(&name, Field::Float(own * step)));
            }
        }
    }
}

/// Linear ones, for an image from another format.
pub fn describe(cards: &mut Cards, image: &Image) {
    let (geometry, annotations) = (&image.geometry, image.annotated());
    for (number, (axis, dimension)) in
        (1..).zip(image.axes().iter().zip(&annotations.variable.dimensions).rev())
    {
        cards.set_text(&format!("CTYPE{number}"), &axis.name().to_uppercase());
        let spatial = Axis::SPATIAL.iter().rev().position(|own| *own == axis.name());
        let own = annotations.coordinate(dimension).map(|own| own.reals()).unwrap_or_default();
        let line = match (spatial.filter(|&own| own < geometry.steps.len()), axis.step, &*own) {
            (Some(spatial), ..) => axis_line(geometry, spatial),
            (_, Some(step), &[first, second, ..]) if axis.is_spatial() => {
                [first, step.copysign(second - first)]
            }
            (_, Some(step), _) => [axis.start, step],
            _ => continue,
        };
        for (stem, value) in [("CRPIX", 1.0), ("CRVAL", line[0]), ("CDELT", line[1])] {
            cards.set(&format!("{stem}{number}"), Field::Float(value));
        }
        axis.unit().into_iter().for_each(|unit| cards.set_text(&format!("CUNIT{number}"), unit));
    }
}
