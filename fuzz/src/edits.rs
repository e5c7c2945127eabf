//! Edited files, which are read, edited once more and compacted.

use voxwave::io::Editor;
use voxwave::ndarray::ArrayD;
use voxwave::stream::{Reader, Region};

use crate::reseal::reseal;
use crate::{FOLDER, decoder};

pub fn edited(data: &[u8]) -> Option<()> {
    crate::stream::container(data);
    let (mut file, path) = (data.to_vec(), FOLDER.path().join("edited.vxw"));
    reseal(&mut file);
    let mut expected =
        Reader::with_decoder(file.clone(), decoder()).ok()?.read::<i16>(&Region::whole(0)).ok()?;
    std::fs::write(&path, file).expect("room for the input");
    let mut editor = Editor::open_discarding_source(&path).ok()?.threads(1);
    let patch = ArrayD::from_elem(vec![1; expected.ndim()], 5i16);
    editor.edit().lossless(true).write(&vec![0; patch.ndim()], &patch).ok()?.commit().ok()?;
    *expected.first_mut()? = 5;
    let is_as_expected = || {
        let bytes = std::fs::read(&path).expect("it is there");
        Reader::new(bytes)
            .and_then(|own| own.read::<i16>(&Region::whole(0)))
            .is_ok_and(|own| own == expected)
    };
    assert!(is_as_expected(), "an edit has changed other samples");
    let _ = editor.compact();
    assert!(is_as_expected(), "compacting has changed samples");
    Some(())
}
