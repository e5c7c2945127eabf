//! The segmentations that come with an image, each as a lossless stream of its own.

use std::sync::Arc;

use crate::stream::Region;
use crate::{Axis, Info, Result};

const ATTACHMENT_PREFIX: &str = "voxwave.labels/";

#[derive(Clone, Debug)]
pub struct Labels {
    pub name: String,
    pub stream: Arc<Vec<u8>>,
    /// The part that lies over the image.
    pub region: Region,
}

impl Labels {
    pub fn new(name: &str, stream: Vec<u8>) -> Self {
        Self { name: name.into(), stream: stream.into(), region: Region::whole(0) }
    }

    pub fn streams(info: &Info) -> impl Iterator<Item = (&str, &[u8])> {
        let each =
            |name| Some((str::strip_prefix(name, ATTACHMENT_PREFIX)?, info.attachment(name)?));
        info.attachment_names().filter_map(each)
    }

    pub fn describe(&self) -> String {
        format!("the labels {:?}", self.name)
    }

    pub fn attachment_name(&self) -> String {
        format!("{ATTACHMENT_PREFIX}{}", self.name)
    }

    /// Those that lie over a `region` of `image`; `None` if they have another grid.
    pub fn over(self, image: &Info, region: &Region) -> Result<Option<Self>> {
        let (own, ranges) = (Info::read(&self.stream)?, region.ranges(&image.header().layout)?);
        let theirs = Vec::from_iter(image.axes().into_iter().zip(image.shape()).zip(ranges));
        let range = |(axis, &length): (Axis, &usize)| {
            let twin =
                theirs.iter().find(|((other, own), _)| other.name == axis.name && **own == length);
            twin.map(|twin| twin.1.clone()).or((!axis.is_spatial()).then_some(0..length))
        };
        let ranges: Option<Vec<_>> = own.axes().into_iter().zip(own.shape()).map(range).collect();
        Ok(ranges.map(|ranges| Self { region: Region::new(region.level(), ranges), ..self }))
    }
}
