//! Views, errors, progress and cancellation.

use std::sync::{Arc, Mutex};

use ndarray::{Array, Array2, Array3, Array4, ArrayD, ShapeBuilder, s};
use voxwave::{CancelToken, Decoder, Encoder, Error, Info, SampleType, compress, decompress};

use crate::common;

fn scan() -> Array4<i16> {
    Array4::from_shape_fn((6, 5, 120, 130), |(t, z, y, x)| {
        (t * 40 + z * z + y * x / 9) as i16 - 900
    })
}

#[test]
fn views_of_any_stride_give_the_bytes_of_their_copy() {
    let (scan, row) = (scan(), Array::from_iter(0..90i16));
    let views = [
        scan.slice(s![.., ..;-1, 3..;2, ..;-3]).into_dyn(),
        scan.view().reversed_axes().into_dyn(),
        scan.slice(s![2, .., 7, ..]).into_dyn(),
        row.broadcast((4, 30, 90)).unwrap().into_dyn(),
    ];
    for view in views {
        let bytes = compress(view.view()).unwrap();
        assert!(bytes == compress(&view.as_standard_layout()).unwrap());
        assert!(decompress::<i16>(&bytes).unwrap() == view);
    }
}

#[test]
fn decoding_fills_the_callers_view_and_nothing_else() {
    let scan = scan();
    let bytes = compress(&scan).unwrap();
    for (name, _, decoder) in common::implementations() {
        let mut large = Array4::from_elem((6, 7, 240, 131).f(), 7i16);
        let inside = s![.., 1..6, ..;-2, 1..];
        decoder.decompress_into(&bytes, large.slice_mut(inside)).unwrap();
        assert!(large.slice(inside) == scan, "{name}");
        large.slice_mut(inside).fill(7);
        assert!(large.iter().all(|&sample| sample == 7), "{name}");
    }
}

#[test]
fn time_axes_that_do_not_merge() {
    let array =
        ArrayD::from_shape_fn(vec![3, 2, 4, 5, 6, 7], |at| (at[0] * 50 + at[1] * 9 + at[5]) as u8)
            .reversed_axes();
    let bytes = Encoder::new().channels_last(false).compress(&array).unwrap();
    let mut out = ArrayD::<u8>::zeros(array.raw_dim().f());
    Decoder::new().decompress_into(&bytes, &mut out).unwrap();
    assert_eq!(out, array);
}

#[test]
fn mistakes_have_their_own_errors() {
    let bytes = compress(&Array2::<u16>::eye(9)).unwrap();
    assert!(matches!(
        decompress::<i16>(&bytes),
        Err(Error::SampleTypeMismatch { stored: SampleType::U16, requested: SampleType::I16 })
    ));
    assert!(matches!(
        Decoder::new().decompress_into(&bytes, &mut Array2::<u16>::zeros((9, 8))),
        Err(Error::ShapeMismatch { .. })
    ));
    assert!(matches!(compress(&Array3::<u8>::zeros((4, 0, 9))), Err(Error::InvalidShape(_))));
    assert!(matches!(compress(&ndarray::arr0(1u8)), Err(Error::InvalidShape(_))));
    assert!(matches!(compress(&ArrayD::<u8>::zeros(vec![1; 9])), Err(Error::InvalidShape(_))));
    assert!(matches!(decompress::<u8>(b"GIF89a and so on"), Err(Error::NotVoxwave)));
}

#[test]
fn a_full_writer_is_an_io_error() {
    let mut small = [0; 300];
    let error = Encoder::new().compress_to(&scan(), &mut small[..]).unwrap_err();
    assert!(matches!(error, Error::Io(error) if error.kind() == std::io::ErrorKind::WriteZero));
}

#[test]
fn progress_rises_to_the_whole() {
    let scan = scan();
    for (name, encoder, decoder) in common::implementations().into_iter().skip(1) {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let note = |seen: Arc<Mutex<Vec<_>>>| {
            move |at: voxwave::Progress| seen.lock().unwrap().push((at.done_bytes, at.total_bytes))
        };
        let bytes =
            encoder.frames_together(1).on_progress(note(seen.clone())).compress(&scan).unwrap();
        decoder.on_progress(note(seen.clone())).verify(&bytes).unwrap();
        let total = 2 * scan.len() as u64;
        let expected: Vec<_> =
            (1..=6).chain(1..=6).map(|frame| (total / 6 * frame, total)).collect();
        assert_eq!(*seen.lock().unwrap(), expected, "{name}");
    }
}

#[test]
fn cancelling_stops_a_job() {
    let (scan, token) = (scan(), CancelToken::new());
    let (bytes, calls) = (compress(&scan).unwrap(), Arc::new(Mutex::new(0)));
    let (own_token, own_calls) = (token.clone(), calls.clone());
    let encoder =
        Encoder::new().frames_together(1).threads(1).cancel_token(token.clone()).on_progress(
            move |_| {
                *own_calls.lock().unwrap() += 1;
                own_token.cancel();
            },
        );
    assert!(matches!(encoder.compress(&scan), Err(Error::Cancelled)));
    assert_eq!(*calls.lock().unwrap(), 1);
    for (_, encoder, decoder) in common::implementations() {
        assert!(matches!(
            encoder.cancel_token(token.clone()).compress(&scan),
            Err(Error::Cancelled)
        ));
        assert!(matches!(
            decoder.cancel_token(token.clone()).decompress::<i16>(&bytes),
            Err(Error::Cancelled)
        ));
    }
}

#[test]
fn a_panic_in_the_callback_reaches_the_caller() {
    let volume = Array4::<u8>::zeros((60, 1, 256, 256));
    let job =
        || Encoder::new().threads(3).on_progress(|_| panic!("from the callback")).compress(&volume);
    assert!(std::panic::catch_unwind(job).is_err());
}

#[test]
fn info_describes_the_stream() {
    let image = Array3::<u8>::zeros((20, 30, 3));
    let bytes = Encoder::new()
        .attach("a", "old")
        .attach("b", [0, 255])
        .attach("a", "new")
        .compress(&image)
        .unwrap();
    let info = Info::read(&bytes).unwrap();
    assert_eq!(
        (info.shape(), info.channels(), info.sample_type()),
        (&[20, 30, 3][..], 3, SampleType::U8)
    );
    assert_eq!((info.raw_bytes(), info.compressed_bytes()), (1800, bytes.len() as u64));
    assert_eq!(info.attachment_names().collect::<Vec<_>>(), ["b", "a"]);
    assert_eq!((info.attachment("a"), info.attachment("c")), (Some(&b"new"[..]), None));
}
