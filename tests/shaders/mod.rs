//! Every shader translates for Metal, DirectX and Vulkan, and keeps to WebGPU's default limits.

mod batches;
mod cost;
mod listing;

use std::collections::BTreeSet;
use std::path::Path;

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{AddressSpace, ShaderStage};
use voxwave::stream::{BrickCache, Reader, VqVolume};
use voxwave::{Coder, Device, Encoder, Mode, wgpu};

use crate::common::{self, files_under};

/// The files of each `shader!` and `bare_shader!` in the source, so that no new one is missed.
fn recipes(source: &Path) -> BTreeSet<Vec<String>> {
    let mut recipes = BTreeSet::new();
    for text in files_under(source).iter().map(|path| std::fs::read_to_string(path).unwrap()) {
        for (at, _) in text.match_indices("shader!(") {
            let list = &text[at..][..text[at..].find(')').unwrap()];
            let words = (!text[..at].ends_with("bare_")).then_some("shared/words");
            let banks = text[..at].ends_with("banked_").then_some("shared/banks");
            let names = ["shared/jobs"].into_iter().chain(words).chain(banks);
            if !list.contains('$') {
                let own = list.split('"').skip(1).step_by(2);
                recipes.insert(names.chain(own).map(|name| format!("{name}.wgsl")).collect());
            }
        }
    }
    recipes
}

fn check(name: &str, text: &str) {
    let module =
        naga::front::wgsl::parse_str(text).unwrap_or_else(|error| panic!("{name}: {error}"));
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
    let info = validator.validate(&module).unwrap_or_else(|error| panic!("{name}: {error:?}"));

    let options = msl::Options { lang_version: (2, 0), ..Default::default() };
    let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    assert!(metal.entry_point_names.iter().all(Result::is_ok), "{name} in MSL");
    let (mut out, options, pipeline) = (String::new(), Default::default(), Default::default());
    let direct =
        hlsl::Writer::new(&mut out, &options, &pipeline).write(&module, &info, None).unwrap();
    assert!(direct.entry_point_names.iter().all(Result::is_ok), "{name} in HLSL");
    assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());

    let limits = wgpu::Limits::default();
    assert!(!module.entry_points.is_empty(), "{name}");
    for (index, entry) in module.entry_points.iter().enumerate() {
        let (mut shared_bytes, mut buffers) = (0, 0);
        for (handle, global) in module.global_variables.iter() {
            match global.space {
                _ if info.get_entry_point(index)[handle].is_empty() => {}
                AddressSpace::WorkGroup => {
                    let size = module.types[global.ty].inner.size(module.to_ctx());
                    shared_bytes += size.next_multiple_of(16);
                }
                AddressSpace::Storage { .. } => buffers += 1,
                _ => {}
            }
        }
        let ([x, y, z], name) = (entry.workgroup_size, &entry.name);
        assert!(shared_bytes <= limits.max_compute_workgroup_storage_size, "{name}");
        assert!(buffers <= limits.max_storage_buffers_per_shader_stage, "{name}");
        if entry.stage == ShaderStage::Compute {
            assert!(x * y * z <= limits.max_compute_invocations_per_workgroup, "{name}");
        }
    }
}

#[test]
fn every_shader_translates_to_every_back_end_within_the_default_limits() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut unchecked = BTreeSet::from_iter(files_under(&root.join("wgsl")));
    let mut read = |name: &str| {
        unchecked.remove(&root.join("wgsl").join(name));
        std::fs::read_to_string(root.join("wgsl").join(name)).unwrap()
    };
    for recipe in recipes(&root.join("src")) {
        check(&recipe.join(" + "), &String::from_iter(recipe.iter().map(|name| read(name))));
    }
    let Device::Gpu(gpu) = common::gpu() else { unreachable!() };
    let reader = Reader::new(voxwave::compress(&ndarray::Array2::<i16>::eye(9)).unwrap()).unwrap();
    let sampler = BrickCache::new(&gpu, &reader, 0, 16 << 20).unwrap().shader(1);
    assert!(sampler.ends_with(&read("stream/cache.wgsl")));
    let stand_ins = "const HAS_OVERLAY = true;
        fn stored_value(layer: u32, position: vec3<f32>, level: u32, snaps: vec3<bool>) -> vec2<f32> {
            return vec2(voxwave_snapped(position, level, snaps).value, 0.0);
        }";
    let view =
        String::from_iter(["view/tone.wgsl", "view/view.wgsl", "view/cover.wgsl"].map(&mut read));
    check("view.wgsl", &(sampler + stand_ins + &view));
    let quantized = Encoder::new().coder(Coder::Vq).mode(Mode::BitsPerSample(4.0));
    let reader =
        Reader::new(quantized.compress(&ndarray::Array2::<i16>::eye(64)).unwrap()).unwrap();
    let sampler = VqVolume::new(&gpu, &reader, 0).unwrap().shader(1);
    assert!(sampler.ends_with(&read("stream/vq_volume.wgsl")));
    check("view.wgsl with vq", &(sampler + stand_ins + &view));
    check("lettering.wgsl", &(read("view/lettering.wgsl") + &read("view/cover.wgsl")));
    check("lines.wgsl", &read("view/lines.wgsl"));
    assert_eq!(unchecked, BTreeSet::new());
}
