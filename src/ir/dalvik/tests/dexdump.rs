//! Agreement with `dexdump` on real apps. It needs that tool, and `apps` and `odd` under `FLOWCERT_DATA`.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::load;
use crate::ir::code::Bodies;
use crate::ir::dalvik::layout::Layout;
use crate::ir::invariants::{assert_round_trip, checked_body, methods, registers_of};
use crate::ir::{Body, Code, Const, FieldRef, MethodDef, MethodRef, Stmt};

fn files_under(folder: &Path, extensions: &[&str], found: &mut Vec<PathBuf>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files_under(&path, extensions, found);
        } else if extensions.iter().any(|&extension| path.extension() == Some(extension.as_ref())) {
            found.push(path);
        }
    }
}

fn dex_files(path: &Path) -> Vec<Vec<u8>> {
    let bytes = std::fs::read(path).unwrap();
    let Ok(mut archive) = zip::ZipArchive::new(std::io::Cursor::new(&bytes)) else { return vec![bytes] };
    let names = std::iter::once(String::new()).chain((2..).map(|number: u32| number.to_string()));
    let read = |number| {
        let mut dex = Vec::new();
        archive.by_name(&format!("classes{number}.dex")).ok()?.read_to_end(&mut dex).unwrap();
        Some(dex)
    };
    names.map_while(read).collect()
}

#[derive(Debug, Default)]
struct Totals {
    classes: usize,
    bodies: usize,
    statements: usize,
    unreachable: usize,
    invalid_bodies: usize,
    files_not_compared: usize,
}

#[test]
#[ignore = "needs dexdump and the real apps"]
fn real_apps_agree_with_dexdump() {
    let data = PathBuf::from(std::env::var_os("FLOWCERT_DATA").expect("FLOWCERT_DATA is not set"));
    for (folder, extensions) in [("apps", &["apk", "dex"][..]), ("odd", &["dex"])] {
        let (mut paths, mut totals) = (Vec::new(), Totals::default());
        files_under(&data.join(folder), extensions, &mut paths);
        assert!(!paths.is_empty());
        for path in &paths {
            println!("{}", path.display());
            dex_files(path).iter().for_each(|bytes| compare(bytes, &mut totals));
        }
        println!("{folder}: {} files, {totals:?}", paths.len());
        assert_eq!(totals.invalid_bodies, 0);
    }
}

/// A method as `dexdump` shows it.
#[derive(Default)]
struct Listing {
    instructions: Vec<(u32, String)>,
    catches: Vec<String>,
    positions: Vec<(u32, u32)>,
}

fn hex(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits.trim_start_matches("0x"), 16).ok()
}

fn compare(bytes: &[u8], totals: &mut Totals) {
    let code = load(bytes).unwrap();
    assert_round_trip(&code);
    totals.classes += code.classes.len();
    for method in methods(&code) {
        totals.bodies += 1;
        totals.invalid_bodies += usize::from(checked_body(&code, method).stmts.contains(&Stmt::Invalid));
    }
    // `dexdump` does not read this version.
    if bytes.starts_with(b"dex\n036") {
        totals.files_not_compared += 1;
        return;
    }
    let mut file = tempfile::Builder::new().suffix(".dex").tempfile().unwrap();
    file.write_all(bytes).unwrap();
    let mut dexdump = Command::new("dexdump");
    let mut child = dexdump.arg("-d").arg(file.path()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut declared, mut defined) = (declarations(&code).into_iter(), methods(&code));
    let mut listing = Listing::default();
    for line in BufReader::new(child.stdout.take().unwrap()).split(b'\n').map(Result::unwrap) {
        let line = String::from_utf8_lossy(&line);
        let (key, value) = line.split_once(": ").map_or(("", ""), |(key, value)| (key.trim(), value));
        if let Some((address, text)) = line.split_once('|').and_then(|(_, rest)| rest.split_once(": "))
            && let Some((_, address)) = hex(key).zip(hex(address))
        {
            listing.instructions.push((address, text.to_owned()));
        } else if let Some((address, number)) =
            line.strip_prefix("        0x").and_then(|rest| rest.split_once(" line="))
        {
            listing.positions.push((hex(address).unwrap(), number.parse::<i32>().unwrap().cast_unsigned()));
        } else if line.starts_with("          ") && line.contains(" -> 0x")
            || line.starts_with("        0x") && !line.contains("reg=")
        {
            listing.catches.push(line.trim().to_owned());
        } else if line.starts_with("      locals  ") {
            compare_body(&code, defined.next().unwrap(), &std::mem::take(&mut listing), totals);
        } else if line.starts_with("  ") && matches!(key, "Access flags" | "access") {
            assert_eq!(value.split(' ').next(), declared.next().as_deref());
        } else if line.starts_with("  ") && value.starts_with('\'') {
            assert_eq!(Some(value.trim_matches('\'')), declared.next().as_deref());
        }
    }
    assert!(child.wait().unwrap().success());
    assert!(declared.next().is_none() && defined.next().is_none());
}

fn field_type(code: &Code, field: FieldRef) -> String {
    code.names.descriptor(field.ty).to_owned()
}

fn method_type(code: &Code, method: MethodRef) -> String {
    let proto = code.names.proto(method.selector.proto);
    let parameters: String = proto.parameters.iter().map(|&ty| code.names.descriptor(ty)).collect();
    format!("({parameters}){}", code.names.descriptor(proto.result))
}

/// Every name, type and set of flags, in the order `dexdump` shows them.
fn declarations(code: &Code) -> Vec<String> {
    let (names, mut words) = (&code.names, Vec::new());
    for class in &code.classes {
        words.extend([names.descriptor(class.name).to_owned(), format!("{:#06x}", class.access.0)]);
        words.extend(
            class.superclass.iter().chain(&class.interfaces).map(|&ty| names.descriptor(ty).to_owned()),
        );
        let fields = class.fields.iter().map(|def| (names.field(def.field), def.access));
        let methods = class.methods.iter().map(|def| (names.method(def.method), def.access));
        let fields = fields.map(|(id, access)| (id.name, field_type(code, id), access));
        let methods = methods.map(|(id, access)| (id.selector.name, method_type(code, id), access));
        for (name, ty, access) in fields.chain(methods) {
            words.extend([names.name(name).to_owned(), ty, format!("{:#06x}", access.0)]);
        }
    }
    words
}

fn compare_body(code: &Code, method: &MethodDef, listing: &Listing, totals: &mut Totals) {
    let Bodies::Dex(files) = &code.bodies else { unreachable!() };
    let addresses =
        |layout: Option<&Layout>| layout.unwrap().steps().iter().map(|step| step.address).collect();
    let addresses: Vec<u32> = files.with_layout(method.body.unwrap(), addresses);
    let (body, lines) = (checked_body(code, method), code.debug_info(method).lines);
    let statement_from = |address| addresses.partition_point(|&start| start < address);
    let mut matched = 0;
    for (at, (address, text)) in listing.instructions.iter().enumerate() {
        let Ok(number) = addresses.binary_search(address) else {
            let silent = ["nop", "move-result", "packed-switch-data", "sparse-switch-data", "array-data"];
            totals.unreachable += usize::from(!silent.iter().any(|mnemonic| text.starts_with(mnemonic)));
            continue;
        };
        matched += 1;
        let (stmt, next) = (body.stmts[number], listing.instructions.get(at + 1).map_or("", |next| &next.1));
        let result = if next.starts_with("move-result") { next } else { "" };
        let is_same =
            same_operands(code, &body, stmt, text) && same_registers(code, &body, stmt, [result, text]);
        assert!(is_same, "{stmt:?} is not {text} {result}");
        if let Stmt::Goto { target } | Stmt::If { target, .. } = stmt {
            let spelt = text.split(" //").next().unwrap().rsplit(' ').next().unwrap();
            let absolute = hex(spelt).unwrap_or_else(|| address.wrapping_add(hex(&spelt[1..]).unwrap()));
            assert_eq!(target.index(), statement_from(absolute));
        }
        let exact = listing.positions.iter().find(|position| position.0 == *address);
        let position = exact.or_else(|| listing.positions.iter().rfind(|position| position.0 < *address));
        assert_eq!(lines[number], position.map(|position| position.1));
    }
    assert_eq!(matched, addresses.len());
    totals.statements += matched;

    let (mut theirs, mut range) = (Vec::new(), 0..0);
    for line in &listing.catches {
        let number = |address| statement_from(hex(address).unwrap());
        if let Some((start, end)) = line.split_once(" - ") {
            range = number(start)..number(end);
        } else if let Some((ty, target)) = line.split_once(" -> ").filter(|_| !range.is_empty()) {
            theirs.push((range.clone(), ty, number(target)));
        }
    }
    let ours = body.tries.iter().flat_map(|item| {
        body.handlers[item.handlers.range()].iter().map(|handler| {
            let ty = handler.catches.map_or("<any>", |ty| code.names.descriptor(ty));
            (item.start.index()..item.end.index(), ty, handler.target.index())
        })
    });
    assert_eq!(ours.collect::<Vec<_>>(), theirs);
}

/// The same registers in the same order, with a call's wide arguments spelt as pairs.
fn same_registers(code: &Code, body: &Body, stmt: Stmt, texts: [&str; 2]) -> bool {
    let words = texts.iter().flat_map(|text| text.split('"').next().unwrap().split([' ', ',', '{', '}']));
    let mut theirs: Vec<u32> = words.filter_map(|word| word.strip_prefix('v')?.parse().ok()).collect();
    let mut ours: Vec<u32> = registers_of(code, body, stmt).iter().map(|register| register.0).collect();
    let proto = match stmt {
        Stmt::Call { method, .. } => Some(code.names.method(method).selector.proto),
        Stmt::CallHandle { proto, .. } => Some(proto),
        Stmt::CallDynamic { site, .. } => Some(body.call_sites[site as usize].proto),
        _ => None,
    };
    let parameters = proto.map_or(&[][..], |proto| &code.names.proto(proto).parameters);
    for (at, &ty) in (0..ours.len()).rev().zip(parameters.iter().rev()) {
        if code.names.is_wide(ty) {
            ours.insert(at + 1, ours[at] + 1);
        }
    }
    // An instruction that reads and writes one register names it once.
    if texts[1].starts_with("check-cast") || texts[1].split(' ').next().unwrap().ends_with("/2addr") {
        theirs.insert(0, theirs[0]);
    }
    ours == theirs
}

/// The kind of statement fits the mnemonic, and it names the same member, type or constant.
fn same_operands(code: &Code, body: &Body, stmt: Stmt, text: &str) -> bool {
    let (names, mnemonic) = (&code.names, text.split(' ').next().unwrap());
    let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| mnemonic.starts_with(prefix));
    let has_type = |ty| text.contains(&format!(", {} //", names.descriptor(ty)));
    let has_member =
        |class, name, ty| text.contains(&format!(", {}.{}:{ty}", names.descriptor(class), names.name(name)));
    let has_field = |id: FieldRef| has_member(id.class, id.name, field_type(code, id));
    let has_method = |id: MethodRef| has_member(id.class, id.selector.name, method_type(code, id));
    let lower = |word: &dyn std::fmt::Debug| format!("{word:?}").to_lowercase();
    match stmt {
        Stmt::Const { value: Const::Number(number), .. } => {
            let bits =
                [format!("// #{:08x}", number as u32), format!("// #{number:016x}"), format!(" {number} //")];
            is(&["const"]) && bits.iter().any(|bits| text.contains(bits))
        }
        Stmt::Const { value: Const::String(span), .. } => {
            let plain = body.text[span.range()].split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap();
            is(&["const-string"]) && text.contains(&format!(", \"{plain}"))
        }
        Stmt::Const { value: Const::Class(ty), .. } => is(&["const-class"]) && has_type(ty),
        Stmt::Const { .. } => is(&["const-method"]),
        Stmt::Move { .. } => is(&["move"]),
        Stmt::Unary { .. } => is(&["neg", "not"]) || mnemonic.contains("-to-"),
        Stmt::Binary { op, .. } if mnemonic.contains("-int") => {
            mnemonic.trim_start_matches("r").starts_with(lower(&op).trim_start_matches('r'))
        }
        Stmt::Binary { op, .. } => {
            lower(&op) == if is(&["div-long", "rem-long"]) { "longdiv" } else { "other" }
        }
        Stmt::Cast { ty, .. } => is(&["check-cast"]) && has_type(ty),
        Stmt::InstanceOf { ty, .. } => is(&["instance-of"]) && has_type(ty),
        Stmt::New { class, .. } => is(&["new-instance"]) && has_type(class),
        Stmt::NewArray { ty, .. } => is(&["new-array"]) && has_type(ty),
        Stmt::ArrayOf { ty, .. } => is(&["filled-new-array"]) && has_type(ty),
        Stmt::FillArray { .. } => is(&["fill-array-data"]),
        Stmt::Length { .. } => is(&["array-length"]),
        Stmt::GetElement { is_reference, .. } => is(&["aget"]) && is_reference == is(&["aget-object"]),
        Stmt::PutElement { is_reference, .. } => is(&["aput"]) && is_reference == is(&["aput-object"]),
        Stmt::GetField { object, field, .. } => {
            is(&[object.map_or("sget", |_| "iget")]) && has_field(names.field(field))
        }
        Stmt::PutField { object, field, .. } => {
            is(&[object.map_or("sput", |_| "iput")]) && has_field(names.field(field))
        }
        Stmt::Call { kind, method, .. } => {
            mnemonic.replace("interface", "virtual").contains(&lower(&kind))
                && has_method(names.method(method))
        }
        Stmt::CallHandle { method, .. } => is(&["invoke-polymorphic"]) && has_method(names.method(method)),
        Stmt::CallDynamic { .. } => is(&["invoke-custom"]),
        Stmt::Catch { .. } => is(&["move-exception"]),
        Stmt::Throw { .. } => is(&["throw"]),
        Stmt::Return { .. } => is(&["return"]),
        Stmt::Monitor { .. } => is(&["monitor"]),
        Stmt::Goto { .. } => is(&["goto"]),
        Stmt::If { test, .. } => is(&[&format!("if-{}", lower(&test))]),
        Stmt::Switch { .. } => mnemonic.ends_with("-switch"),
        Stmt::Invalid => true,
    }
}
