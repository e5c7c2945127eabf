//! What the viewer says and does, without a window or a GPU.

use std::time::Duration;

use ndarray::Array4;
use voxwave::Encoder;
use voxwave::io::Geometry;
use voxwave::stream::Reader;
use voxwave::viewer::{Button, Loader, Setting, Surface, Viewer};

/// Each sample spells its position. Along x it goes down, along y to the front, and along z to the right.
fn sagittal() -> Reader {
    let samples = Array4::from_shape_fn((3, 20, 40, 50), |(t, z, y, x)| {
        (((t * 100 + z) * 100 + y) * 100 + x) as i32
    });
    let affine =
        [[0.0, 0.0, 2.0, -20.0], [0.0, 1.0, 0.0, 5.0], [-1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
    let geometry = Geometry::default().with_affine(affine).unwrap().with_unit("mm").unwrap();
    Reader::new(geometry.configure(Encoder::new()).compress(&samples).unwrap()).unwrap()
}

struct Session(Viewer, Loader);

impl Session {
    /// A millimetre is two pixels.
    fn new(reader: &Reader, settings: &[(&str, &str)]) -> Self {
        let settings =
            Vec::from_iter(settings.iter().map(|(name, text)| Setting::parse(name, text).unwrap()));
        let mut viewer = Viewer::new(reader, None, &settings, Surface::Host, 64 << 20).unwrap();
        viewer.resize([208, 208]);
        Self(viewer, Loader::default())
    }

    fn settle(&mut self, now: f64) {
        while self.1.update(&mut self.0, now).unwrap().pending > 0 {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn texts(&mut self, role: &str) -> Vec<String> {
        self.settle(0.0);
        self.0.labels().into_iter().filter(|own| own.role == role).map(|own| own.text).collect()
    }

    fn setting(&self, name: &str) -> String {
        self.0.settings().into_iter().find(|own| own.0 == name).unwrap().1
    }
}

#[test]
fn the_value_and_its_place_follow_the_pointer() {
    let mut session = Session::new(&sagittal(), &[("time", "2")]);
    assert_eq!(session.texts("value"), ["value 2102025\nz 10, y 20, x 25\nL 0, A 25, I 25 mm"]);
    // 9 mm to the left of the axial pane's middle, and 4.5 mm above it.
    session.0.point(Some([52.0 - 18.0, 52.0 - 9.0]));
    assert_eq!(session.texts("value"), ["value 2142425\nz 14, y 24, x 25\nR 8, A 29, I 25 mm"]);
    assert!(session.0.key("n"));
    assert!(session.texts("value")[0].starts_with("value 2052425"));
    assert!(session.texts("status")[0].starts_with("neurological"));
    assert_eq!(session.texts("side")[..12].concat(), "LRAPLRSIAPSI");

    session.0.press(Some(Button::Left));
    assert_eq!(session.setting("at"), "5,24,25");
    assert_eq!(session.texts("pane"), ["axial x 25", "coronal y 24", "sagittal z 5"]);
}

#[test]
fn a_scale_bar_has_its_length_at_every_zoom() {
    for (zoom, text, pixels) in [("1", "10 mm", 20.0), ("4", "2 mm", 16.0), ("100", "100 µm", 20.0)]
    {
        let labels = Session::new(&sagittal(), &[("zoom", zoom)]).0.labels();
        let bar = labels.iter().find(|own| own.role == "scale").unwrap();
        assert!(bar.text == text && (bar.bar - pixels).abs() < 1e-3, "{bar:?}");
    }
}

#[test]
fn a_trackpad_steps_by_distance_and_a_wheel_by_notches() {
    let mut session = Session::new(&sagittal(), &[]);
    session.0.point(Some([30.0, 30.0]));
    (0..25).for_each(|_| session.0.scroll_pixels(5.0, false));
    assert_eq!(session.setting("at"), "10,20,22", "three slices towards the head");
    (0..7).for_each(|_| session.0.scroll_pixels(-5.0, false));
    assert_eq!(session.setting("at"), "10,20,22", "a turn forgets what was left over");
    session.0.scroll_pixels(-120.0, false);
    session.0.scroll(-2.0, false);
    assert_eq!(session.setting("at"), "10,20,25");
    session.0.scroll(500.0, false);
    assert_eq!(session.setting("at"), "10,20,0");
}

#[test]
fn playing_shows_every_step_and_goes_round() {
    let mut session = Session::new(&sagittal(), &[]);
    session.settle(0.0);
    session.0.key(" ");
    let times = [1.0, 1.05, 1.11, 9.0].map(|now| {
        session.settle(now);
        session.setting("time")
    });
    assert_eq!(times, ["1", "1", "2", "0"]);
}

#[test]
fn windows_follow_presets_and_the_right_button() {
    let mut session = Session::new(&sagittal(), &[("preset", "lung")]);
    assert_eq!(session.setting("real-window"), "-1350,150");
    session.0.point(Some([30.0, 60.0]));
    session.0.press(Some(Button::Right));
    session.0.point(Some([30.0, 30.0]));
    assert_eq!(session.setting("real-window"), "-1200,300");
    session.0.key("w");
    assert!(session.texts("status")[0].contains("W 80 L 40"));
    session.0.key("r");
    assert_eq!(session.setting("real-window"), "-1350,150");
}
