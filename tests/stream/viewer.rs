//! The viewer's pictures.

use ndarray::{Array4, ArrayD, s};
use voxwave::AnyArray;

use crate::common::folder::Folder;

/// A ball of 20 mm radius in a cube of 64 mm, on slices 4 mm apart. It is gone in the second frame.
fn with_ball() -> Folder {
    let ball = Array4::from_shape_fn((2, 16, 64, 64), |(t, z, y, x)| {
        let away = [4.0 * (z as f32 - 8.0), y as f32 - 32.0, x as f32 - 32.0];
        let radius = away.iter().map(|away| away * away).sum::<f32>().sqrt();
        if t == 0 { (100.0 + 25.0 * (20.0 - radius)).clamp(0.0, 200.0) as u8 } else { 0 }
    });
    let header = "NRRD0004\ntype: uint8\ndimension: 4\nsizes: 64 64 16 2\nspacings: 1 1 4 1\nencoding: raw\n\n";
    let folder = Folder::new();
    folder.write("ball.nrrd", &[header.as_bytes(), ball.as_slice().unwrap()].concat());
    folder.ok("compress ball.nrrd");
    folder
}

fn picture(folder: &Folder, flags: &str) -> ArrayD<u8> {
    folder.ok(&format!(
        "view ball.vxw --screenshot ball.png -f --size 266x266 --window 0,200 {flags}"
    ));
    let image = voxwave::io::read(folder.path("ball.png")).unwrap();
    let AnyArray::U8(pixels) = image.samples() else { panic!("a picture has 8 bits") };
    pixels.clone()
}

/// The height and width of what is redder than `least` in a pane.
fn extent(picture: &ArrayD<u8>, pane: usize, least: u8) -> [usize; 2] {
    let red = picture.slice(s![133 * (pane / 2).., 133 * (pane % 2).., 0]);
    let red = red.slice(s![..133, ..133]);
    [red.rows(), red.columns()].map(|lines| {
        lines.into_iter().filter(|line| line.iter().any(|&value| value > least)).count()
    })
}

#[test]
fn a_ball_on_thick_slices_is_round_in_every_pane_and_rendering() {
    let folder = with_ball();
    let is_near =
        |sides: [usize; 2], size: usize| sides.iter().all(|side| side.abs_diff(size) <= 3);
    // A millimetre is 2 pixels in a slice, and 1.6 in the rendering.
    let maximum = picture(&folder, "--render mip");
    for (pane, size) in [80, 80, 80, 64].into_iter().enumerate() {
        assert!(is_near(extent(&maximum, pane, 127), size), "{:?}", extent(&maximum, pane, 127));
    }
    let flat = picture(&folder, "--render mip --spacing 2,1,1");
    assert!(extent(&flat, 1, 127)[0].abs_diff(40) <= 3, "{:?}", extent(&flat, 1, 127));
    let surface = picture(&folder, "--render iso --orbit 100,-40 --zoom 1.5");
    assert!(is_near(extent(&surface, 3, 40), 96), "{:?}", extent(&surface, 3, 40));
    assert!(surface[[199, 199, 0]] > surface[[199, 242, 0]] + 50, "the surface is not lit");

    let cloud = picture(&folder, "--render transfer");
    assert!(cloud[[199, 199, 0]] > cloud[[199, 199, 2]] + 10, "the matter has no colour");
    assert_eq!(extent(&picture(&folder, "--time 1"), 3, 40), [0, 0]);
}

#[test]
fn any_input_gives_the_picture_of_its_stream() {
    let folder = with_ball();
    picture(&folder, "--render mip");
    folder.ok("view ball.nrrd --screenshot direct.png --size 266x266 --window 0,200 --render mip");
    assert!(folder.read("direct.png") == folder.read("ball.png"));
}

#[test]
fn wrong_views_are_named() {
    let folder = with_ball();
    folder.fails("view ball.vxw --screenshot a.png --time 2", "time step 2");
    folder.fails("view ball.vxw --screenshot a.png --channel 1", "--channel");
    folder.fails("view ball.vxw --screenshot a.jpg", ".png");
    folder.write("text.vxw", b"no volume at all, but long enough to have a closing section");
    folder.fails("view text.vxw --screenshot a.png", "signature");
    folder.fails("view ball.vxw --screenshot a.png --at 16,0,0", "not within [16, 64, 64]");
    if cfg!(target_os = "linux") {
        let mut headless = folder.command("view ball.vxw");
        headless.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        folder.fails_with(headless, "--screenshot needs none");
    }
}
