//! Real files with damage, and streams whose checksums were made to fit their damage.

use voxwave::stream::{Reader, Region};
use voxwave::{
    AnyArray, ChannelTransform, Coder, Decoder, Encoder, Error, Limit, Mode, SampleType,
    SpatialTransform,
};

use crate::common::reseal::reseal;
use crate::common::{self, Pattern, scattered, sections, volume};

fn real_file() -> Vec<u8> {
    std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/v1-mri-nifti.vxw")).unwrap()
}

#[test]
fn every_truncation_of_a_real_scan_is_an_error() {
    let file = real_file();
    for length in 0..file.len() {
        let result = Decoder::new().decompress_any(&file[..length]);
        assert!(matches!(result, Err(Error::Truncated(_))), "{length}: {result:?}");
        assert!(Reader::new(file[..length].to_vec()).is_err(), "{length}");
    }
}

#[test]
fn flipped_bits_of_a_real_scan_never_give_wrong_samples() {
    let mut file = real_file();
    let (expected, bits) = (Decoder::new().decompress_any(&file).unwrap(), 8 * file.len());
    for bit in (0..4000).chain(bits - 1000..bits).chain(scattered(bits, 1).take(5000)) {
        file[bit / 8] ^= 1 << (bit % 8);
        assert!(Decoder::new().decompress_any(&file).is_err(), "bit {bit}");
        // A reader of ranges passes over a brick's own frame, which repeats the index.
        let read = Reader::new(file.clone()).and_then(|reader| reader.read_any(&Region::whole(0)));
        assert!(read.ok().is_none_or(|samples| samples == expected), "bit {bit}");
        file[bit / 8] ^= 1 << (bit % 8);
    }
}

fn victims(coder: Coder) -> Vec<Vec<u8>> {
    let film = |step, grain| crate::series::moving([5, 1, 48, 64], step, grain).into_dyn().into();
    let floats: AnyArray = common::field(&[5, 18, 21]).mapv(|value| value as f32).into();
    let cases = [
        (volume(SampleType::I16, &[6, 20, 40], Pattern::Padded), Mode::Lossless),
        (volume(SampleType::U8, &[70, 33, 3], Pattern::Smooth), Mode::Lossless),
        (floats.clone(), Mode::Lossless),
        (floats, Mode::MaxError(0.1)),
    ];
    let films = [
        (film([0.0; 3], 2.0), Mode::Lossless),
        (film([0.0, 1.3, -2.6], 0.0), Mode::MaxError(40.0)),
    ];
    let all = cases.into_iter().chain(films.into_iter().filter(|_| coder == Coder::Ans));
    all.map(|(array, mode)| Encoder::new().coder(coder).mode(mode).compress_any(&array).unwrap())
        .collect()
}

/// With a DCT, a Daubechies wavelet, a KLT and vector quantization.
fn named_victims() -> Vec<Vec<u8>> {
    let (field, bounded) = (common::field(&[9, 18, 41]), Encoder::new().mode(Mode::MaxError(0.1)));
    let holed = field.mapv(|own| if own > field[[4, 9, 20]] { f64::NAN } else { own });
    let files = [
        bounded.clone().transform(SpatialTransform::Dct).compress(&field),
        bounded.clone().transform(SpatialTransform::Db4).compress(&field),
        bounded.channel_transform(ChannelTransform::Klt).compress(&common::field(&[18, 41, 4])),
        Encoder::new().coder(Coder::Vq).mode(Mode::BitsPerSample(4.0)).compress(&holed),
    ];
    files.map(Result::unwrap).into()
}

#[test]
fn no_flipped_bit_in_the_plan_of_a_named_transform_is_a_panic_at_any_level() {
    for file in named_victims() {
        let (_, brick) = sections(&file).into_iter().find(|(tag, _)| tag == b"BRIK").unwrap();
        let is_refused = |bit: &usize| {
            let mut forged = file.clone();
            forged[brick.start + bit / 8] ^= 1 << (bit % 8);
            reseal(&mut forged);
            Reader::new(forged).unwrap().read_any(&Region::whole(*bit as u32 % 3 * 2)).is_err()
        };
        assert!((20..790).contains(&(0..800).filter(is_refused).count()));
    }
}

#[test]
fn no_flipped_bit_in_the_plan_of_a_film_is_a_panic_at_any_level() {
    for file in &victims(Coder::Ans)[4..] {
        let (_, brick) = sections(file).into_iter().find(|(tag, _)| tag == b"BRIK").unwrap();
        let is_refused = |bit: &usize| {
            let mut forged = file.clone();
            forged[brick.start + bit / 8] ^= 1 << (bit % 8);
            reseal(&mut forged);
            Reader::new(forged).unwrap().read_any(&Region::whole(*bit as u32 % 3 * 2)).is_err()
        };
        assert!((100..1900).contains(&(0..2000).filter(is_refused).count()));
    }
}

/// Whatever a forged stream decodes to, it does so on every device, which shows that no kernel
/// reads or writes outside its place. Afterwards each device still decodes the true stream.
#[test]
fn forged_streams_fail_or_decode_alike_on_every_device() {
    let implementations = common::implementations();
    let of_coders = Coder::ALL.iter().map(|&coder| (coder.name(), victims(coder)));
    for (coder, victims) in of_coders.chain([("named transforms", named_victims())]) {
        let (mut refused, mut accepted) = (0, 0);
        for (seed, file) in victims.into_iter().enumerate() {
            let (_, brick) = sections(&file).into_iter().find(|(tag, _)| tag == b"BRIK").unwrap();
            let plan = scattered(8 * 60, seed as u64).take(25);
            for bit in plan.chain(scattered(8 * brick.len(), seed as u64).take(25)) {
                let mut forged = file.clone();
                forged[brick.start + bit / 8] ^= 1 << (bit % 8);
                reseal(&mut forged);
                let expected = Decoder::new().decompress_any(&forged);
                for (name, _, decoder) in &implementations {
                    match (decoder.decompress_any(&forged), &expected) {
                        (Ok(found), Ok(expected)) if found == *expected => accepted += 1,
                        (Err(Error::Damaged(why) | Error::Unsupported(why)), Err(_)) => {
                            assert!(!why.contains("checksum"), "{why}");
                            refused += 1;
                        }
                        (found, expected) => panic!(
                            "{coder}, file {seed}, bit {bit}: {name} has {:?}, the CPU {:?}",
                            found.err(),
                            expected.as_ref().err()
                        ),
                    }
                }
            }
            let expected = Decoder::new().decompress_any(&file).unwrap();
            for (name, _, decoder) in &implementations {
                assert!(decoder.decompress_any(&file).unwrap() == expected, "{coder} on {name}");
            }
        }
        assert!(refused > 0 && accepted > 0, "{coder}: {refused} refused, {accepted} accepted");
    }
}

/// As above for every golden file, at a level of its own. `VOXWAVE_FORGERIES` says how many are made of each.
#[test]
fn forged_golden_files_fail_or_decode_alike_on_every_device() {
    let count = std::env::var("VOXWAVE_FORGERIES").map_or(6, |own| own.parse().unwrap());
    let mut accepted = 0;
    for (seed, (name, file)) in (0..).zip(common::frozen_files()) {
        let mut coded = sections(&file);
        coded.retain(|(tag, _)| matches!(tag, b"BRIK" | b"PART"));
        for (turn, place) in scattered(1 << 30, seed).take(count).enumerate() {
            // Two in three are among the plans and the tables.
            let (mut forged, part) = (file.clone(), &coded[turn % coded.len()].1);
            let bit = place % (8 * if turn % 3 > 0 { part.len().min(120) } else { part.len() });
            forged[part.start + bit / 8] ^= 1 << (bit % 8);
            reseal(&mut forged);
            accepted += usize::from(decodes_alike(
                &format!("{name}, turn {turn}"),
                forged,
                (place % 5 % 3) as u32,
            ));
        }
    }
    assert!(accepted > count);
}

/// Takes all that a fuzzer has found to be new through the GPU.
#[test]
#[ignore = "needs the folder that VOXWAVE_FUZZ_CORPUS names"]
fn the_streams_of_a_fuzzer_fail_or_decode_alike_on_every_device() {
    let paths = common::files_under(std::env::var_os("VOXWAVE_FUZZ_CORPUS").unwrap().as_ref());
    let is_accepted = |path: &&std::path::PathBuf| {
        let mut file = std::fs::read(path).unwrap();
        reseal(&mut file);
        let level = file.len() as u32 % 5 % 3;
        decodes_alike(&path.display().to_string(), file, level)
    };
    let accepted = paths.iter().filter(is_accepted).count();
    println!("{accepted} of {} decode", paths.len());
    assert!(accepted > 0);
}

/// Whether it decodes at all.
fn decodes_alike(name: &str, file: Vec<u8>, level: u32) -> bool {
    let read = |decoder: Decoder| {
        let decoder = decoder.limit(Limit::DecodedBytes, 1 << 20);
        Reader::with_decoder(file.clone(), decoder)?.read_any(&Region::whole(level))
    };
    let expected = read(Decoder::new());
    for (device, _, decoder) in
        common::implementations().into_iter().filter(|own| own.0 != "hybrid")
    {
        match (read(decoder), &expected) {
            (Ok(found), Ok(expected)) => assert!(found == *expected, "{name} differs on {device}"),
            (Err(Error::Gpu(why)), _) => panic!("{name}: {why}"),
            (Err(_), Err(_)) => {}
            (found, _) => panic!(
                "{name}: {device} has {:?}, the CPU {:?}",
                found.err(),
                expected.as_ref().err()
            ),
        }
    }
    expected.is_ok()
}
