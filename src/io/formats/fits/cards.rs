//! The cards of a header, as they are written.

use fitsio_pure::header::{Card, format_card, parse_card, parse_header_blocks};
use fitsio_pure::value::Value as Field;

use crate::SampleType;
use crate::io::annotations::{Attributes, Value};

pub const BLOCK_BYTES: usize = 2880;
const CARD_BYTES: usize = 80;
pub const LOSSY: &str = "LOSSY";
/// Those that describe the stored array, without their numbers.
const STRUCTURAL: [&str; 16] = [
    "SIMPLE", "XTENSION", "BITPIX", "NAXIS", "PCOUNT", "GCOUNT", "EXTEND", "NEXTEND", "BSCALE",
    "BZERO", "BLANK", "CHECKSUM", "DATASUM", "INHERIT", LOSSY, "END",
];
/// The same for the table that holds a compressed image.
const TILED: [&str; 25] = [
    "TFIELDS", "TTYPE", "TFORM", "THEAP", "ZIMAGE", "ZCMPTYPE", "ZBITPIX", "ZNAXIS", "ZTILE",
    "ZNAME", "ZVAL", "ZMASKCMP", "ZQUANTIZ", "ZDITHER", "ZSIMPLE", "ZEXTEND", "ZBLOCKED",
    "ZTENSION", "ZPCOUNT", "ZGCOUNT", "ZHECKSUM", "ZDATASUM", "ZBLANK", "ZSCALE", "ZZERO",
];

#[derive(Clone, Default)]
pub struct Cards(pub Vec<[u8; CARD_BYTES]>);

pub fn keyword(card: &[u8; CARD_BYTES]) -> &str {
    str::from_utf8(&card[..8]).unwrap_or_default().trim_end()
}

impl Cards {
    pub fn parse(bytes: &[u8]) -> Self {
        Self(
            bytes.as_chunks().0.iter().copied().take_while(|card| keyword(card) != "END").collect(),
        )
    }

    pub fn without_structure(mut self, is_tiled: bool) -> Self {
        self.0.retain(|card| {
            let stem = keyword(card).trim_end_matches(|own: char| own.is_ascii_digit());
            !(STRUCTURAL.contains(&stem) || is_tiled && TILED.contains(&stem))
        });
        self
    }

    pub fn get(&self, name: &str) -> Option<Field> {
        parse_card(self.0.iter().find(|card| keyword(card) == name)?).ok()?.value
    }

    pub fn real(&self, name: &str) -> Option<f64> {
        match self.get(name)? {
            Field::Integer(number) => Some(number as f64),
            Field::Float(number) => Some(number).filter(|number| number.is_finite()),
            _ => None,
        }
    }

    pub fn text(&self, name: &str) -> String {
        if let Some(Field::String(text)) = self.get(name) {
            text.trim().into()
        } else {
            String::new()
        }
    }

    /// A card that is there keeps its place and its comment.
    pub fn set(&mut self, name: &str, value: Field) {
        let place = self.0.iter().position(|card| keyword(card) == name);
        let comment = place
            .and_then(|place| parse_card(&self.0[place]).ok()?.comment)
            .filter(|own| own.is_ascii());
        let keyword = std::array::from_fn(|at| name.as_bytes().get(at).copied().unwrap_or(b' '));
        let card = format_card(&Card { keyword, value: Some(value), comment });
        match place {
            Some(place) => self.0[place] = card,
            None => self.0.push(card),
        }
    }

    /// As much of it as a card can hold.
    pub fn set_text(&mut self, name: &str, text: &str) {
        let plain = text
            .replace(['µ', 'μ'], "u")
            .replace(|own: char| !matches!(own, ' '..='&' | '('..='~'), "_");
        self.set(name, Field::String(plain.chars().take(68).collect()));
    }

    /// Adds those of `other` whose keywords it lacks, and all its remarks.
    pub fn inherit(&mut self, other: &Self) {
        let (own, mut is_new) = (self.0.clone(), false);
        for card in &other.0 {
            is_new = match keyword(card) {
                "CONTINUE" => is_new,
                "COMMENT" | "HISTORY" | "HIERARCH" | "" => true,
                name => !own.iter().any(|card| keyword(card) == name),
            };
            self.0.extend(is_new.then_some(card));
        }
    }

    pub fn to_header(&self) -> Vec<u8> {
        let mut bytes = [self.0.as_flattened(), b"END"].concat();
        bytes.resize(bytes.len().next_multiple_of(BLOCK_BYTES), b' ');
        bytes
    }

    pub fn to_attributes(&self) -> Attributes {
        let mut attributes = Attributes::default();
        for card in parse_header_blocks(&self.to_header()).unwrap_or_default() {
            let name = card.keyword_str();
            let value = match (card.value.clone(), card.comment.clone()) {
                (Some(Field::Integer(number)), _) => {
                    Value::Numbers(SampleType::I64, number.to_le_bytes().into())
                }
                (Some(Field::Float(number)), _) => Value::of_reals(SampleType::F64, &[number]),
                (Some(Field::Logical(holds)), _) => {
                    Value::Text(if holds { "T" } else { "F" }.into())
                }
                (Some(Field::String(text)), _) => Value::Text(text.trim_end().into()),
                (None, Some(remark)) if !name.is_empty() => {
                    if let Some((_, Value::Text(earlier))) =
                        attributes.0.iter_mut().find(|own| own.0 == name)
                    {
                        earlier.extend(["\n", &remark]);
                        continue;
                    }
                    Value::Text(remark)
                }
                _ => continue,
            };
            attributes.set(name, value);
        }
        attributes
    }
}
