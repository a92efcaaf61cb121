//! The WGSL against the host's structs and constants, and through each platform's translator.

use std::fs;
use std::mem::offset_of;
use std::path::Path;

use naga::back::{hlsl, msl, pipeline_constants, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{Block, Expression, Function, Literal, Module, ScalarKind, Statement, TypeInner};

use crate::LiveStatus;
use crate::backend::Stage;
use crate::backend::gpu::live::Line;
use crate::backend::gpu::program::Program;
use crate::backend::gpu::record::{Uniform, WIDTH, flag};
use crate::backend::gpu::shards::{DEPTH_BITS, LIVE_DEPTH_BITS};
use crate::backend::gpu::source::{self, COMPACT, COPY, Frame, GPU_FLAGS, LIVE, SHUFFLES, TOTAL, TRANSFER};
use crate::backend::gpu::spills::{NODE_PARTS, NODE_WORDS};
use crate::backend::gpu::wgsl;
use crate::backend::stage::{Penalty, Rule, Update, register};

const STATUS_READER: &str = "@group(0) @binding(0) var<uniform> status: LiveStatus;
@group(0) @binding(1) var<storage, read_write> is_solved: u32;
@compute @workgroup_size(1) fn main() { is_solved = u32(status.state == SOLVED); }";
const GENERAL: Frame =
    Frame { fixed_flags: 0, free_flags: GPU_FLAGS, is_hardware: true, slices: 4, subgroup_size: None };

fn sources() -> Vec<(&'static str, String)> {
    let traced = |stages: Vec<Stage>| stages.into_iter().map(|stage| Program::trace(stage).0).collect::<Vec<_>>();
    let programs = traced([Stage::of_default_method().concat(), Stage::occasional().concat()].concat());
    let [_, steps, _] = Stage::of_default_method().map(traced);
    vec![
        ("portable", source::of_stages(&programs, GENERAL)),
        ("iteration", source::of_stages(&steps, GENERAL)),
        (
            "specialised",
            source::of_stages(&steps[..1], Frame { free_flags: 0, is_hardware: false, slices: 1, ..GENERAL }),
        ),
        ("bare", source::of_stages(&programs, Frame { fixed_flags: flag::WITHOUT_ENTRIES, ..GENERAL })),
        ("transfer", TRANSFER.into()),
        ("subgroup", source::of_stages(&programs, Frame { subgroup_size: Some(4), ..GENERAL })),
        ("compact", COMPACT.into()),
        ("subgroup probe", SHUFFLES.into()),
        ("total", TOTAL.into()),
        ("copy", COPY.into()),
        ("live", LIVE.into()),
        ("reader of the status", [LiveStatus::WGSL, STATUS_READER].concat()),
    ]
}

/// A validated shader. Only those for subgroups may need a capability.
fn parse(name: &str) -> (Module, ModuleInfo) {
    let source = &sources().into_iter().find(|shader| shader.0 == name).unwrap().1;
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let capabilities = if name.starts_with("subgroup") { Capabilities::SUBGROUP } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module).unwrap();
    let (module, info) = pipeline_constants::process_overrides(&module, &info, None, &Default::default()).unwrap();
    (module.into_owned(), info.into_owned())
}

fn code(text: &str) -> String {
    source::without_comments(text).collect()
}

fn project_file(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The size of a struct, and each member's name, offset and kind of scalar.
fn layout(module: &Module, name: &str) -> (usize, Vec<(String, usize, Option<ScalarKind>)>) {
    let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
    let Some(TypeInner::Struct { members, span }) = found.map(|(_, ty)| &ty.inner) else { panic!("no struct {name}") };
    let describe = |member: &naga::StructMember| {
        (member.name.clone().unwrap(), member.offset as usize, module.types[member.ty].inner.scalar_kind())
    };
    (*span as usize, members.iter().map(describe).collect())
}

macro_rules! assert_layout {
    ($shader:expr, $wgsl:literal, $rust:ty { $($field:ident: $kind:expr),+ }) => {{
        let (size, members) = layout(&parse($shader).0, $wgsl);
        assert_eq!(members, [$((stringify!($field).to_owned(), offset_of!($rust, $field), $kind)),+], "{}", $shader);
        size
    }};
}

#[test]
fn every_file_is_part_of_a_shader() {
    let paths = fs::read_dir(project_file("shaders")).unwrap().map(|entry| entry.unwrap().path());
    for file in paths.filter(|path| path.is_file()) {
        let text = fs::read_to_string(&file).unwrap();
        assert!(
            sources().iter().any(|(_, source)| code(source).contains(&code(&text))),
            "{} is in no pipeline",
            file.display()
        );
    }
}

/// The file's comments are its own. With `POSLP_UPDATE_SHADERS=1`, this writes its functions again.
#[test]
fn the_papers_stages_are_checked_in_as_they_are_compiled() {
    let penalty = Penalty { sharpness: 1.0, unit: 1.0, tallied: true, measured: false };
    let update = Update { rule: Rule::Threshold { dead_zone: 0.1 }, step: 0.1, momentum: 0.0, measured: false };
    let path = project_file("shaders/traced/paper.wgsl");
    let checked_in = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    let mut current = checked_in.clone();
    for (name, stage) in [("run_penalty", Stage::from(penalty)), ("run_update", update.into())] {
        let program = Program::trace(stage).0;
        let traced = wgsl::function(name, &program, &[]);
        assert!(
            source::of_stages(&[program], Frame { free_flags: 0, is_hardware: false, ..GENERAL })
                .contains(&code(&traced))
        );
        let first = current.find(&format!("fn {name}(")).unwrap();
        let end = first + current[first..].find("\n}\n").unwrap() + 3;
        current.replace_range(first..end, &traced);
    }
    if std::env::var_os("POSLP_UPDATE_SHADERS").is_some() {
        return fs::write(path, current).unwrap();
    }
    assert!(current == checked_in, "it is out of date; run this test with POSLP_UPDATE_SHADERS=1 to get:\n{current}");
}

#[test]
fn structs_and_workgroups_match_the_hosts() {
    let (word, float) = (Some(ScalarKind::Uint), Some(ScalarKind::Float));
    let workgroup = |name| parse(name).0.entry_points[0].workgroup_size.map(|size| size as usize);
    let size = assert_layout!(
        "portable",
        "Dispatch",
        Uniform {
            count: word,
            signal_offset: word,
            first_carry: word,
            flags: word,
            stage: word,
            max_totals: word,
            partials: word,
            result: word,
            sweep: word,
            sweeps: word,
            registers: word,
            zero: word,
            parameters: None
        }
    );
    assert_eq!(size, size_of::<Uniform>());
    assert_eq!(
        assert_layout!("live", "Line", Line { place: word, former_place: word, scale: float }),
        size_of::<Line>()
    );
    let size = assert_layout!(
        "reader of the status",
        "LiveStatus",
        LiveStatus {
            rows: word,
            cols: word,
            state: word,
            frame: word,
            objective: float,
            lower_bound: float,
            upper_bound: float,
            gap: float,
            whole_state: word,
            whole_frame: word,
            whole_objective: float,
            whole_gap: float
        }
    );
    assert_eq!(size, size_of::<LiveStatus>());
    for name in ["specialised", "compact", "transfer", "live"] {
        assert_eq!(workgroup(name), [WIDTH, 1, 1]);
    }
    for name in ["portable", "subgroup"] {
        assert_eq!(workgroup(name), [GENERAL.slices * WIDTH, 1, 1]);
    }
}

#[test]
fn every_constant_matches_the_hosts() {
    let module = naga::front::wgsl::parse_str(COMPACT).unwrap();
    let value = |constant: &naga::Constant| match module.global_expressions[constant.init] {
        Expression::Literal(Literal::U32(value)) => value as usize,
        ref other => panic!("{other:?}"),
    };
    let found: Vec<_> = module.constants.iter().map(|(_, it)| (it.name.as_deref().unwrap(), value(it))).collect();
    macro_rules! named {
        ($($name:ident),+) => { [$((stringify!($name), $name as usize)),+] };
    }
    use {flag::*, register::*};
    const DEAD: u32 = 1 << 31;
    let expected = named!(
        WIDTH,
        FROZEN,
        COPY,
        PRODUCT,
        CURRENT,
        LOW,
        IN_WORKING_SET,
        TAKES_MAX,
        USES_ENTRIES,
        WITHOUT_ENTRIES,
        JOINS_SPILLS,
        ADDS_CARRY,
        KEEPS_CARRY,
        WRITES_TOTALS,
        JOINS_LANES,
        BY_DIAGONALS,
        TAKES_SIZES,
        JOINS_SUBGROUPS,
        DEAD,
        DEPTH_BITS,
        LIVE_DEPTH_BITS
    );
    assert_eq!(found, expected);
    let live = named!(LEAST, MOST, BASE_RESIDUAL);
    assert!(live.iter().all(|(name, value)| LIVE.contains(&format!("const {name} = {value}u;"))));
    let spill = fs::read_to_string(project_file("shaders/spill.wgsl")).unwrap();
    assert!(
        named!(NODE_WORDS, NODE_PARTS).iter().all(|(name, value)| spill.contains(&format!("const {name} = {value}u;")))
    );
}

#[test]
fn a_stages_parameters_are_no_part_of_its_program() {
    let trace = |rule, step| Program::trace(Update { rule, step, momentum: 3.0, measured: false }.into());
    let (first, second) = (trace(Rule::Sign { dead_zone: 0.25 }, 2.0), trace(Rule::Sign { dead_zone: 0.5 }, 1.0));
    assert!(first.0 == second.0 && first.0 != trace(Rule::Logarithm, 2.0).0);
    assert_eq!([&first.1[..3], &second.1[..3]], [[0.25, 2.0, 3.0], [0.5, 1.0, 3.0]]);
}

/// Whether a block may reach a barrier, and whether it may do so under a condition that `is_uniform` rejects.
fn barriers(module: &Module, function: &Function, block: &Block) -> (bool, bool) {
    // Flags come from the uniform record, which every compiler knows to be uniform.
    fn is_uniform(module: &Module, function: &Function, condition: naga::Handle<Expression>) -> bool {
        match function.expressions[condition] {
            Expression::Literal(_) | Expression::Constant(_) => true,
            Expression::Unary { expr, .. } => is_uniform(module, function, expr),
            Expression::CallResult(called) => module.functions[called].name.as_deref() == Some("has"),
            _ => false,
        }
    }
    let of_statement = |statement: &Statement| {
        let (blocks, is_uniform): (Vec<&Block>, bool) = match statement {
            Statement::ControlBarrier(_) => return (true, false),
            Statement::Call { function, .. } => {
                return barriers(module, &module.functions[*function], &module.functions[*function].body);
            }
            Statement::Block(inner) => (vec![inner], true),
            Statement::If { condition, accept, reject } => {
                (vec![accept, reject], is_uniform(module, function, *condition))
            }
            Statement::Loop { body, continuing, .. } => (vec![body, continuing], false),
            Statement::Switch { cases, .. } => (cases.iter().map(|case| &case.body).collect(), false),
            _ => (Vec::new(), true),
        };
        let inner: Vec<_> = blocks.into_iter().map(|block| barriers(module, function, block)).collect();
        let reaches = inner.iter().any(|found| found.0);
        (reaches, inner.iter().any(|found| found.1) || (reaches && !is_uniform))
    };
    block.iter().map(of_statement).fold((false, false), |all, one| (all.0 | one.0, all.1 | one.1))
}

/// FXC refuses a barrier that depends on a buffer's contents, and the slices of a workgroup differ.
#[test]
fn no_barrier_depends_on_data() {
    for name in ["portable", "compact", "subgroup", "bare"] {
        let module = parse(name).0;
        let main = &module.entry_points[0].function;
        assert_eq!(barriers(&module, main, &main.body), (true, false), "{name}");
    }
}

fn to_hlsl(name: &str) -> String {
    let (module, info) = parse(name);
    let shader_model = if name.starts_with("subgroup") { hlsl::ShaderModel::V6_0 } else { hlsl::ShaderModel::V5_1 };
    // As in our pipelines.
    let options = hlsl::Options { shader_model, zero_initialize_workgroup_memory: false, ..Default::default() };
    let mut text = String::new();
    let reflection = hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None).unwrap();
    assert_eq!(reflection.entry_point_names[0].as_deref().unwrap(), "main");
    text
}

#[test]
fn every_shader_translates_to_spirv_msl_and_hlsl() {
    for (name, _) in sources() {
        let (module, info) = parse(name);
        let words = spv::write_vec(&module, &info, &spv::Options { lang_version: (1, 3), ..Default::default() }, None);
        assert_eq!(words.unwrap()[0], 0x0723_0203, "{name}");
        let options = msl::Options { lang_version: (2, 2), ..Default::default() };
        let (text, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(text.contains("kernel void") && translation.entry_point_names[0].is_ok(), "{name}");
        assert!(to_hlsl(name).contains("[numthreads("), "{name}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_hlsl_compiles() {
    let folder = tempfile::tempdir().unwrap();
    for (name, _) in sources() {
        fs::write(folder.path().join("shader.hlsl"), to_hlsl(name)).unwrap();
        let compiled = std::process::Command::new("glslangValidator")
            .args(["-D", "-V", "--target-env", "vulkan1.1", "-S", "comp", "-e", "main", "shader.hlsl"])
            .current_dir(&folder)
            .output()
            .expect("this test needs glslangValidator; scripts/test installs it");
        assert!(compiled.status.success(), "{name}: {}", String::from_utf8_lossy(&compiled.stdout));
    }
}
