//! Run-time choice of the instruction set.

use fearless_simd::Level;

use crate::{Error, Result};

/// Which CPU code runs the stages. All of them give the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// The fastest one that this processor has.
    #[default]
    Auto,
    /// The plain scalar code that the others are tested against.
    Reference,
    /// Vectors of 128 bits: NEON on 64-bit ARM, SSE2 on x86-64 with SSE4 for the `ans` coder where
    /// the processor has it, and `simd128` in WebAssembly that is built with it.
    Portable,
    /// AVX2 on x86-64.
    Avx2,
    /// AVX-512 as in Ice Lake and Zen 4 for the `ans` coder, and AVX2 for the rest.
    Avx512,
}

impl InstructionSet {
    /// The sets that this processor can run, slowest first.
    pub fn available() -> Vec<Self> {
        let all = [Self::Reference, Self::Portable, Self::Avx2, Self::Avx512];
        all.into_iter().filter(|set| set.resolve().is_ok()).collect()
    }

    /// The lower-case name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Reference => "reference",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    pub(crate) fn resolve(self) -> Result<Isa> {
        match self {
            Self::Auto => Ok(Isa::best()),
            Self::Reference => Ok(Isa::Reference),
            Self::Portable => Ok(Isa::sse4().unwrap_or(Isa::Portable)),
            Self::Avx2 => Isa::avx2()
                .ok_or_else(|| Error::InvalidSetting("this processor has no AVX2".into())),
            Self::Avx512 => Isa::avx512()
                .ok_or_else(|| Error::InvalidSetting("this processor has no AVX-512".into())),
        }
    }
}

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Reference,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Sse4(fearless_simd::Sse4_2),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx2, fearless_simd::Avx512),
}

impl Isa {
    #[cfg(feature = "unstable-stages")]
    pub fn name(self) -> String {
        format!("{self:?}").split('(').next().unwrap_or_default().to_ascii_lowercase()
    }

    pub fn best() -> Self {
        Self::avx512().or_else(Self::avx2).or_else(Self::sse4).unwrap_or(Self::Portable)
    }

    /// Every set that this processor has, the reference first.
    #[cfg(any(test, feature = "unstable-stages"))]
    pub fn all() -> Vec<Self> {
        [Self::Reference, Self::Portable]
            .into_iter()
            .chain(Self::sse4())
            .chain(Self::avx2())
            .chain(Self::avx512())
            .collect()
    }

    fn sse4() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if let Some(sse4) = Level::new().as_sse4_2() {
            return Some(Self::Sse4(sse4));
        }
        None
    }

    fn avx2() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Level::new().as_avx2() {
            return Some(Self::Avx2(avx2));
        }
        None
    }

    fn avx512() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if let Some((avx2, avx512)) = Level::new().as_avx2().zip(Level::new().as_avx512()) {
            return Some(Self::Avx512(avx2, avx512));
        }
        None
    }
}

/// The vector instructions that every processor of the target has.
#[inline(always)]
pub fn baseline() -> impl fearless_simd::Simd {
    #[cfg(target_arch = "x86_64")]
    return Level::baseline().as_sse2().expect("x86-64 has SSE2");
    #[cfg(target_arch = "aarch64")]
    return Level::baseline().as_neon().expect("64-bit ARM has NEON");
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    return Level::baseline().as_wasm_simd128().expect("it was built with simd128");
    #[cfg(not(any(
        target_arch = "x86_64",
        target_arch = "aarch64",
        all(target_arch = "wasm32", target_feature = "simd128")
    )))]
    fearless_simd::Fallback::new()
}

/// Evaluates `$body` compiled for `$isa`, with `$simd` bound to its token. All that the body
/// calls must be `#[inline(always)]`, or it is compiled without the wider instructions.
macro_rules! vectorized {
    ($isa:expr, $simd:pat => $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2(token) | $crate::simd::Isa::Avx512(token, _) => {
                $crate::simd::compiled_for!(token, $simd => $body)
            }
            _ => {
                let $simd = $crate::simd::baseline();
                $body
            }
        }
    };
}

/// As [`vectorized`], and for SSE4 and AVX-512 too. Few kernels repay that in build time.
macro_rules! widest {
    ($isa:expr, $simd:pat => $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Sse4(token) => $crate::simd::compiled_for!(token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512(_, token) => $crate::simd::compiled_for!(token, $simd => $body),
            isa => $crate::simd::vectorized!(isa, $simd => $body),
        }
    };
}

#[cfg(target_arch = "x86_64")]
macro_rules! compiled_for {
    ($token:ident, $simd:pat => $body:expr) => {
        fearless_simd::Simd::vectorize(
            $token,
            #[inline(always)]
            || {
                let $simd = $token;
                $body
            },
        )
    };
}

#[cfg(target_arch = "x86_64")]
pub(crate) use compiled_for;
pub(crate) use {vectorized, widest};
