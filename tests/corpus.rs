//! Real scans and photographs, from the folder that `VOXWAVE_TEST_DATA` names.

use voxwave::{Decoder, Encoder, io};

use crate::common;

/// Bits per sample of the better of JPEG-LS and JPEG 2000, slice by slice, by imagecodecs.
const PEERS: [(&str, f64); 15] = [
    ("medical/ct_aorta.nii.gz", 8.462),
    ("medical/ct_head.nii.gz", 3.285),
    ("medical/ct_phantom.nii.gz", 2.933),
    ("medical/mr_dwi_4d.nii.gz", 4.542),
    ("medical/mr_t1.nii.gz", 5.906),
    ("medical/mr_t2.nii.gz", 6.596),
    ("other/atlas_labels.nii.gz", 0.267),
    ("other/ct_padded_2d.nii.gz", 3.049),
    ("other/engine_u8.nii.gz", 0.783),
    ("other/kodak_01.png", 3.461),
    ("other/kodak_05.png", 3.605),
    ("other/kodak_23.png", 2.835),
    ("other/mr_2d.nii.gz", 4.482),
    ("other/nuclei_sparse_values.tif", 12.598),
    ("other/xray_2d.nii.gz", 2.148),
];

#[test]
fn the_corpus_is_smaller_than_its_peers_and_the_same_on_the_gpu() {
    let Some(folder) = common::shared_data() else { return };
    for (name, peer) in PEERS {
        let image = io::read(folder.join("corpus").join(name)).unwrap();
        let (samples, encoder) = (image.samples(), image.configure(Encoder::new()).unwrap());
        let bytes = encoder.compress_any(samples).unwrap();
        let bits = 8.0 * bytes.len() as f64 / samples.shape().iter().product::<usize>() as f64;
        assert!(bits <= 1.01 * peer, "{name}: {bits} bits per sample");
        assert!(Decoder::new().decompress_any(&bytes).unwrap() == *samples, "{name}");
        // The four largest would take a software GPU far longer than all others.
        #[cfg(feature = "gpu")]
        if samples.raw_bytes() < 12 << 20 {
            assert!(
                encoder.device(common::gpu()).compress_any(samples).unwrap() == bytes,
                "{name}"
            );
            assert!(
                Decoder::new().device(common::gpu()).decompress_any(&bytes).unwrap() == *samples,
                "{name}"
            );
        }
    }
}
