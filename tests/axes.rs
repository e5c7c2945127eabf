//! Named axes: what they store, what levels make of them, and which are refused.

use ndarray::{ArrayD, Slice};
use voxwave::stream::{Reader, Region};
use voxwave::{Axis, Encoder, Info};

use crate::common::{field, implementations};

pub fn named(names: &str) -> Vec<Axis> {
    names.split(' ').map(|name| name.parse().unwrap()).collect()
}

fn names(info: &Info) -> String {
    Vec::from_iter(info.axes().iter().map(Axis::name)).join(" ")
}

fn samples(shape: &[usize]) -> ArrayD<i16> {
    field(shape).mapv(|value| value as i16)
}

#[test]
fn levels_reduce_only_spatial_axes_on_every_device() {
    let cases: [(_, &[usize]); 6] = [
        ("time y x", &[6, 33, 40]),
        ("echo time y x channel", &[2, 3, 20, 35, 5]),
        ("channel z y x", &[3, 9, 12, 3]),
        ("z y x time", &[5, 9, 12, 7]),
        ("segment x", &[7, 90]),
        ("position echo time x component", &[2, 2, 3, 50, 3]),
    ];
    for (text, shape) in cases {
        let (array, axes, mut streams) = (samples(shape), named(text), Vec::new());
        for (device, encoder, decoder) in implementations() {
            let bytes = encoder.axes(axes.clone()).compress(&array).unwrap();
            assert_eq!(decoder.decompress::<i16>(&bytes).unwrap(), array, "{text} on {device}");
            let reader = Reader::new(bytes.clone()).unwrap().decoder(decoder);
            assert_eq!(names(reader.info()), text);
            let step = |axis: usize| if axes[axis].is_spatial() { 4 } else { 1 };
            let coarse = array.slice_each_axis(|own| Slice::new(0, None, step(own.axis.index())));
            assert_eq!(
                reader.read::<i16>(&Region::whole(2)).unwrap(),
                coarse,
                "{text} on {device}"
            );
            streams.push(bytes);
        }
        assert!(streams.iter().all(|bytes| *bytes == streams[0]), "{text}");
    }
}

#[test]
fn an_axis_keeps_all_that_it_was_given() {
    let weightings = Axis::new("b-value").unwrap().with_values(&[0.0, 700.0]).unwrap();
    let weightings = weightings.with_directions(&[[0.0; 3], [0.6, 0.0, -0.8]]).unwrap();
    let time = "T=1e-3min".parse::<Axis>().unwrap().with_start(-4.0).unwrap();
    assert_eq!((time.name(), time.step(), time.unit()), ("time", Some(1e-3), Some("min")));
    let axes = [vec![weightings, time], named("y=2um x")].concat();
    let bytes = Encoder::new().axes(axes.clone()).compress(&samples(&[2, 3, 4, 5])).unwrap();
    assert_eq!(Info::read(&bytes).unwrap().axes(), axes);
}

#[test]
fn an_array_without_names_has_the_usual_ones_and_the_last_setting_counts() {
    let names_by = |encoder: Encoder, shape: &[usize]| {
        names(&Info::read(&encoder.compress(&samples(shape)).unwrap()).unwrap())
    };
    assert_eq!(names_by(Encoder::new(), &[2, 2, 3, 4, 5, 2]), "list time z y x channel");
    let film = || Encoder::new().axes(named("time y x"));
    assert_eq!(names_by(film().channels_last(false), &[3, 4, 5]), "z y x");
    assert_eq!(
        names_by(film().channels_last(true).axes(named("echo y x")), &[3, 4, 2]),
        "echo y x"
    );
}

#[test]
fn axes_that_do_not_suit_the_array_are_refused_by_their_fault() {
    let short =
        [vec![Axis::new("echo").unwrap().with_values(&[1.0]).unwrap()], named("y x")].concat();
    let cases = [
        (named("y x"), "one for each"),
        (named("x y z"), "transpose"),
        (named("z time x"), "transpose"),
        (named("time echo channel"), "transpose"),
        (named("x x x"), "transpose"),
        (short, "1 values"),
    ];
    for (axes, fault) in cases {
        let error = Encoder::new().axes(axes).compress(&samples(&[3, 4, 5])).unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
    for text in ["", "a\nb", "time=0s", "time=fast", "time=-1", &"long".repeat(17)] {
        assert!(text.parse::<Axis>().is_err(), "{text:?}");
    }
}

#[cfg(feature = "io")]
#[test]
fn an_image_lends_its_settings_to_an_array_of_another_shape() {
    let image = voxwave::io::Image::new(samples(&[3, 4, 5]), false);
    let encoder = image.with_axes(named("time y x")).unwrap().configure(Encoder::new()).unwrap();
    for (shape, expected) in [(&[7, 4, 5][..], "time y x"), (&[4, 5], "y x")] {
        let bytes = encoder.compress(&samples(shape)).unwrap();
        assert_eq!(names(&Info::read(&bytes).unwrap()), expected);
    }
}
