//! The names of units of length and time.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Unknown,
    Metre,
    Millimetre,
    Micrometre,
}

impl Unit {
    pub const ALL: [Self; 4] = [Self::Unknown, Self::Metre, Self::Millimetre, Self::Micrometre];

    /// The nearest one to a name such as `micron`, and how many of it the named unit has.
    pub fn named(name: &str) -> (Self, f64) {
        match &*simplified(name).replace("metre", "meter") {
            "m" | "meter" | "meters" => (Self::Metre, 1.0),
            "km" | "kilometer" | "kilometers" => (Self::Metre, 1e3),
            "inch" | "inches" | "in" => (Self::Millimetre, 25.4),
            "cm" | "centimeter" | "centimeters" => (Self::Millimetre, 10.0),
            "mm" | "millimeter" | "millimeters" => (Self::Millimetre, 1.0),
            "um" | "micron" | "microns" | "micrometer" | "micrometers" => (Self::Micrometre, 1.0),
            "nm" | "nanometer" | "nanometers" => (Self::Micrometre, 1e-3),
            "å" | "\\u00c5" | "angstrom" | "angstroms" => (Self::Micrometre, 1e-4),
            "pm" | "picometer" | "picometers" => (Self::Micrometre, 1e-6),
            _ => (Self::Unknown, 1.0),
        }
    }

    pub fn name(self) -> Option<&'static str> {
        [None, Some("m"), Some("mm"), Some("um")][self as usize]
    }

    /// An unknown one counts as a millimetre.
    pub fn millimetres(self) -> f64 {
        [1.0, 1e3, 1.0, 1e-3][self as usize]
    }
}

/// How many seconds a unit has, if it is one of time. It may count from a date, as in `days since 1850-1-1`.
pub fn seconds(name: &str) -> Option<f64> {
    Some(match simplified(name).split(" since ").next()? {
        "ps" | "picosecond" | "picoseconds" => 1e-12,
        "ns" | "nsec" | "nanosecond" | "nanoseconds" => 1e-9,
        "us" | "usec" | "microsecond" | "microseconds" => 1e-6,
        "ms" | "msec" | "millisecond" | "milliseconds" => 1e-3,
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "min" | "mins" | "minute" | "minutes" => 60.0,
        "h" | "hr" | "hrs" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => 86_400.0,
        _ => return None,
    })
}

/// ImageJ escapes the micro sign. Unicode's table of cases would add 5 KB to the wasm.
fn simplified(name: &str) -> String {
    let lower = name.trim().to_ascii_lowercase().replace(['\u{c5}', '\u{212b}'], "å");
    lower.replace("\\u00b5", "u").replace(['µ', 'μ', 'Μ'], "u")
}
