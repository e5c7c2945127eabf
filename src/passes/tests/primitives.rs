use super::*;
use crate::primitive::fields::PlainWriter;
use crate::primitive::gpu;
use crate::testing;

fn prefix_sums(items: &[u32]) -> Vec<u32> {
    let step = |sum: &mut u32, &item| Some(std::mem::replace(sum, sum.wrapping_add(item)));
    items.iter().scan(0, step).collect()
}

fn matches_the_references(items: &[u32], bins: usize) {
    let (passes, mut encoder) = start();
    let buffer = passes.upload(items).unwrap();
    let lengths: Vec<_> = prefix_sums(items).iter().map(|sum| sum.wrapping_add(5) % 35).collect();
    let sums = passes.scan(&mut encoder, &buffer).unwrap();
    let largest = passes.maximum(&mut encoder, &buffer).unwrap();
    let histogram = passes.histogram(&mut encoder, &buffer, bins).unwrap();
    let compacted = passes.compact(&mut encoder, &buffer).unwrap();
    let packed =
        passes.pack_bits(&mut encoder, &buffer, &passes.upload(&lengths).unwrap()).unwrap();
    let mut read = |buffer| passes.read::<u32>(&mut encoder, buffer).unwrap();

    assert!(read(&sums) == prefix_sums(items));
    assert_eq!(read(&largest), [items.iter().copied().max().unwrap_or(0)]);

    let mut counts = vec![0; bins];
    let counted = items.iter().filter(|&&item| (item as usize) < bins);
    counted.for_each(|&item| counts[item as usize] += 1);
    assert!(read(&histogram) == counts);

    let (mut positions, mut values): (Vec<u32>, Vec<u32>) =
        (0..).zip(items).filter(|(_, item)| **item != 0).unzip();
    assert_eq!(read(&compacted.count), [values.len() as u32]);
    positions.resize(items.len(), 0);
    values.resize(items.len(), 0);
    assert!(read(&compacted.positions) == positions && read(&compacted.values) == values);

    let mut writer = PlainWriter::default();
    items.iter().zip(&lengths).for_each(|(&item, &length)| writer.put(item, length.min(32)));
    assert_eq!(read(&packed.length), [writer.position]);
    writer.bytes.resize(4 * items.len(), 0);
    assert!(bytemuck::cast_slice::<_, u8>(&read(&packed.bits)) == writer.bytes);
}

proptest! {
    #![proptest_config(testing::cases(50))]

    #[test]
    fn any_items(items in symbols(), bins in prop_oneof![0usize..9, 0usize..400, 6140usize..6150, Just(70_000)]) {
        matches_the_references(&items, bins);
    }
}

#[test]
fn edge_cases_and_every_bin() {
    edge_cases().iter().for_each(|items| matches_the_references(items, 8));
    for bins in [6143, 6144, 6145, 20_000] {
        matches_the_references(&(0..50_000).map(|index| index % 20_011).collect::<Vec<_>>(), bins);
    }
}

#[test]
fn more_than_65535_workgroups() {
    let item = |index: u32| index.wrapping_mul(0x9e37_79b9) >> 29;
    matches_the_references(&(0..VERY_LONG as u32).map(item).collect::<Vec<_>>(), 6);
}

/// With eight items to a thread, only a batch of segments needs that many workgroups.
#[test]
fn maxima_of_more_than_65535_segments() {
    let items: Vec<_> = (0..3 * 66_000).map(|index: u32| index.wrapping_mul(0x9e37_79b9)).collect();
    let (buffer, mut recorder) = (start().0.upload(&items).unwrap(), GPU.recorder());
    let ranges = (0..66_000).map(|segment| (3 * segment..3 * segment + 3, segment));
    let maxima = recorder.zeros(ranges.len());
    gpu::maximum(&mut recorder, &buffer, ranges, &maxima);
    let [maxima] = GPU.run(recorder, [&maxima]).unwrap();
    assert!(maxima.iter().eq(items.chunks(3).filter_map(|own| own.iter().max())));
}
