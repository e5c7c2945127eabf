//! Text from servers and from users.

use voxwave::{Axis, CodeBlock, Coder, Effort, Encoder, Limit, SampleType, SpatialTransform};

/// The input is the lines of an address and an answer, a zero, and the body.
pub fn http(data: &[u8]) -> Option<()> {
    let mut parts = data.splitn(2, |&byte| byte == 0);
    let text = String::from_utf8_lossy(parts.next()?);
    voxwave::stream::http_fuzzing::read(&text, parts.next().unwrap_or_default())
}

/// Axes that are accepted must come back from a stream.
pub fn settings(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let _ = (text.parse::<CodeBlock>(), text.parse::<Coder>(), text.parse::<Effort>());
    let _ = (text.parse::<Limit>(), text.parse::<SampleType>(), text.parse::<SpatialTransform>());
    let Ok(axes) = text.split(',').map(str::parse).collect::<Result<Vec<Axis>, _>>() else {
        return;
    };
    let array = voxwave::ndarray::ArrayD::<u8>::zeros(vec![1; axes.len()]);
    if let Ok(file) = Encoder::new().threads(1).axes(axes.clone()).compress(&array) {
        assert_eq!(voxwave::Info::read(&file).expect("it opens").axes(), axes);
    }
}
