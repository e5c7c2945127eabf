//! What AMD's compiler makes of each shader for a Radeon RX 6800, which need not be present.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use naga::back::spv;
use naga::valid::{Capabilities, ValidationFlags, Validator};

/// Every pass of the default coder that can take a twentieth of the device's time.
const HOT: &[&str] = &[
    "ans_decode",
    "ans_encode",
    "ans_survey",
    "compensate",
    "convert",
    "copy_block",
    "interlace_forward",
    "interlace_inverse",
    "mix_channels",
    "predict_forward",
    "predict_inverse",
    "prepare_forward",
    "restore",
    "stack_frames",
    "thin",
    "unstack_frames",
    "wavelet_forward",
    "wavelet_inverse",
    "whiten_above",
    "whiten_beside",
];
const OCCUPANCY: &str = "Subgroups per SIMD";
const SPILLS: [&str; 3] = ["Spilled VGPRs", "Spilled SGPRs", "Scratch size"];
const COLUMNS: [&str; 4] = [OCCUPANCY, "VGPRs", "LDS size", "Instructions"];

struct Shader {
    figures: BTreeMap<String, u64>,
    listing: String,
}

fn output(command: &mut Command) -> [String; 2] {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

fn compiled() -> BTreeMap<String, Shader> {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let program = folder.path().join("statistics");
    output(
        Command::new("cc")
            .arg(root.join("tests/shaders/statistics.c"))
            .args(["-lvulkan", "-o"])
            .arg(&program),
    );
    let mut drivers = crate::common::files_under(Path::new("/usr/share/vulkan/icd.d")).into_iter();
    let driver = drivers
        .find(|path| path.to_string_lossy().contains("radeon"))
        .expect("Mesa's RADV is needed");
    let (mut command, mut names) = (Command::new(program), Vec::new());
    command.env("RADV_FORCE_FAMILY", "navi21").env("VK_ICD_FILENAMES", driver);
    command.env("RADV_DEBUG", "shaders,nocache");
    for recipe in super::recipes(&root.join("src")) {
        let text = String::from_iter(
            recipe
                .iter()
                .map(|name| std::fs::read_to_string(root.join("wgsl").join(name)).unwrap()),
        );
        let module = naga::front::wgsl::parse_str(&text).unwrap();
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
            .validate(&module)
            .unwrap();
        let path = folder.path().join(format!("{}.spv", names.len()));
        // As wgpu has it on this driver.
        let options = spv::Options {
            zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::Native,
            ..Default::default()
        };
        let words = spv::write_vec(&module, &info, &options, None).unwrap();
        std::fs::write(&path, bytemuck::cast_slice(&words)).unwrap();
        for entry in &module.entry_points {
            command.arg(&path).arg(&entry.name);
            names.push(entry.name.clone());
        }
    }
    let figure = |text: &str| {
        text.split_once('=').map(|(name, value)| (name.to_owned(), value.parse().unwrap()))
    };
    let [lines, log] = output(&mut command);
    let listings = Vec::from_iter(log.split("disasm:\n").skip(1));
    assert_eq!(listings.len(), names.len());
    let shaders = lines.lines().zip(listings).map(|(line, rest)| Shader {
        figures: line.split('\t').filter_map(figure).collect(),
        listing: rest.split("\n\n").next().unwrap().into(),
    });
    names.into_iter().zip(shaders).collect()
}

#[test]
#[ignore = "needs Mesa's RADV and Vulkan's headers; scripts/shader-cost installs them"]
fn hot_shaders_fill_half_a_simd_unit_and_spill_nothing() {
    let shaders = compiled();
    let spills = |name: &str| SPILLS.iter().map(|kind| shaders[name].figures[*kind]).sum::<u64>();
    println!(
        "| shader | {} | spills | vector instructions [in each loop] |\n{}|",
        COLUMNS.join(" | "),
        "| --- ".repeat(COLUMNS.len() + 3)
    );
    for (name, Shader { figures, listing }) in &shaders {
        let (vector, loops) = super::listing::vector_instructions(listing);
        println!(
            "| {name} | {} | {} | {vector} {loops:?} |",
            COLUMNS.map(|column| figures[column].to_string()).join(" | "),
            spills(name)
        );
    }
    let falls_short = |name: &&&str| shaders[**name].figures[OCCUPANCY] < 16 || spills(name) > 0;
    assert_eq!(Vec::from_iter(HOT.iter().filter(falls_short)), [&""; 0]);
}
