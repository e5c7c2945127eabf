//! The axes and the spacing in OME's XML.

use roxmltree::{Document, Node};

use super::page::Page;
use super::stack::Stack;
use crate::geometry::units::seconds;
use crate::io::Geometry;

fn whole(node: Node<'_, '_>, name: &str) -> Option<usize> {
    node.attribute(name)?.parse().ok()
}

fn children<'a, 'text>(
    node: Node<'a, 'text>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'text>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// Fills in `geometry`, and returns the stack of `pages` pages like `page` if the XML describes them.
pub fn read(text: &str, page: &Page, pages: usize, geometry: &mut Geometry) -> Option<Stack> {
    let document = Document::parse(text).ok()?;
    let suits = |pixels: &Node<'_, '_>| {
        let is = |name: &str, side: usize| whole(*pixels, name).is_none_or(|own| own == side);
        pixels.tag_name().name() == "Pixels"
            && is("SizeX", page.frame.width)
            && is("SizeY", page.frame.height)
    };
    let is_here = |data: &Node<'_, '_>| {
        let own = document.root_element().attribute("UUID");
        children(*data, "UUID")
            .next()
            .is_none_or(|file| own.is_none() || file.text().map(str::trim) == own)
    };
    let has_pages = |pixels: &Node<'_, '_>| {
        children(*pixels, "TiffData").next().is_none()
            || children(*pixels, "TiffData").any(|data| is_here(&data))
    };
    let mut images = Vec::from_iter(document.descendants().filter(suits).filter(has_pages));
    let first = *images.first()?;
    measure(first, geometry);
    let axes = axes_of(first, page)?;
    // Images of one shape are positions of the stage. Otherwise the first stands alone.
    if images.iter().any(|&image| axes_of(image, page).as_ref() != Some(&axes)) {
        images.truncate(1);
    }
    let count = Stack::in_order(axes.clone(), 0).count();
    let (mut places, mut room) = (vec![None; pages], pages);
    for (image, data) in images.iter().enumerate().flat_map(|(number, &own)| {
        children(own, "TiffData").filter(is_here).map(move |data| (number, data))
    }) {
        let start = |plane: usize, &(letter, length): &(char, usize)| {
            plane
                .saturating_mul(length)
                .saturating_add(whole(data, &format!("First{letter}")).unwrap_or(0))
        };
        let (start, directory) = (axes.iter().fold(0, start), whole(data, "IFD"));
        let planes = whole(data, "PlaneCount")
            .unwrap_or(if directory.is_some() { 1 } else { pages })
            .min(room);
        room -= planes;
        for (place, plane) in
            places.iter_mut().skip(directory.unwrap_or(0)).take(planes).zip(start..count)
        {
            let along = |axis: usize| {
                plane / axes[axis + 1..].iter().map(|own| own.1).product::<usize>() % axes[axis].1
            };
            *place = Some([image].into_iter().chain((0..axes.len()).map(along)).collect());
        }
    }
    let letters = Vec::from_iter(['R'].into_iter().chain(axes.iter().map(|own| own.0)));
    // Pages of another size come between the numbers of ours, which are then in order.
    let are_all = count.checked_mul(images.len()) == Some(pages);
    let placed = Stack::on_grid(&letters, &places)
        .filter(|_| !are_all || places.iter().all(Option::is_some));
    let all_axes =
        [('R', if are_all { images.len() } else { 1 })].into_iter().chain(axes).collect();
    placed.or_else(|| (are_all || count <= pages).then(|| Stack::in_order(all_axes, pages)))
}

/// Those that the planes of an image run through.
fn axes_of(pixels: Node<'_, '_>, page: &Page) -> Option<Vec<(char, usize)>> {
    let axis = |letter: char| {
        let within = if letter == 'C' { page.frame.channels } else { 1 };
        Some((letter, whole(pixels, &format!("Size{letter}"))? / within))
            .filter(|own| (1..1 << 20).contains(&own.1))
    };
    let order = pixels.attribute("DimensionOrder")?.strip_prefix("XY")?;
    let is_valid = order.len() == 3 && "ZTC".chars().all(|letter| order.contains(letter));
    order.chars().rev().map(axis).collect::<Option<_>>().filter(|_| is_valid)
}

fn measure(pixels: Node<'_, '_>, geometry: &mut Geometry) {
    fn amount<'a>(node: Node<'a, '_>, name: &str, usual: &'a str) -> Option<(f64, &'a str)> {
        Some((
            node.attribute(name)?.parse().ok()?,
            node.attribute(&*format!("{name}Unit")).unwrap_or(usual),
        ))
    }
    let steps = Vec::from_iter(
        "XYZ".chars().map_while(|axis| amount(pixels, &format!("PhysicalSize{axis}"), "um")),
    );
    if !steps.is_empty() {
        geometry.set_steps_in(steps);
    }
    let time =
        |node, name| amount(node, name, "s").and_then(|(count, unit)| Some(count * seconds(unit)?));
    // Many microscopes give only the time of each plane.
    let mean_step = || {
        let last = whole(pixels, "SizeT")?.checked_sub(1)?;
        let [start, end] = [0, last].map(|frame| {
            let is_wanted = |plane: &Node<'_, '_>| {
                ["TheT", "TheZ", "TheC"].map(|name| whole(*plane, name)) == [frame, 0, 0].map(Some)
            };
            time(children(pixels, "Plane").find(is_wanted)?, "DeltaT")
        });
        Some((end? - start?) / last as f64)
    };
    geometry.time_step = time(pixels, "TimeIncrement")
        .or_else(mean_step)
        .filter(|step| step.is_normal() && *step > 0.0);
}
