//! Builds a [`Mapping`] from its text.

use std::mem;

use proguard::{LineMapping, ProguardRecord};
use serde::Deserialize;

use super::{Class, Entry, Mapping, Origin, Types};
use crate::error::{Result, fail};
use crate::ir::java_type;

/// What R8 adds, as JSON in a comment, about the line above.
#[derive(Deserialize)]
#[serde(tag = "id")]
enum Note {
    #[serde(rename = "sourceFile", rename_all = "camelCase")]
    SourceFile { file_name: String },
    #[serde(rename = "com.android.tools.r8.synthesized")]
    Synthesized,
    #[serde(rename = "com.android.tools.r8.residualsignature")]
    ResidualSignature { signature: String },
}

pub(super) fn parse(text: &str) -> Result<Mapping> {
    let mut mapping = Mapping::default();
    // The app's names for the class and the member last seen.
    let (mut class_name, mut member_name) = ("", "");
    for (line, number) in text.lines().map(str::trim_end).zip(1_usize..) {
        if let Some(comment) = line.trim_start().strip_prefix('#') {
            if let Ok(note) = serde_json::from_str(comment) {
                mapping.annotate(class_name, member_name, note);
            }
            continue;
        }
        let (name, origin, lines) = match ProguardRecord::try_parse(line.as_bytes()) {
            _ if line.is_empty() => continue,
            Ok(ProguardRecord::Class { original, obfuscated }) => {
                let class = Class { original: original.to_owned(), members: Default::default() };
                mapping.classes.insert(obfuscated.to_owned(), class);
                (class_name, member_name) = (obfuscated, "");
                continue;
            }
            Ok(ProguardRecord::Field { ty, original, obfuscated }) => {
                let (class, name) = original.rsplit_once('.').unzip();
                (obfuscated, origin(class, name.unwrap_or(original), ty, None, None), None)
            }
            Ok(ProguardRecord::Method {
                ty,
                original,
                obfuscated,
                arguments,
                original_class,
                line_mapping,
            }) => {
                let lines =
                    line_mapping.and_then(|lines| Some(narrow(lines.startline)?..=narrow(lines.endline)?));
                (obfuscated, origin(original_class, original, ty, Some(arguments), line_mapping), lines)
            }
            _ => fail!("line {number}: not a line of an R8 or ProGuard mapping"),
        };
        let Some(class) = mapping.classes.get_mut(class_name) else {
            fail!("line {number}: a member comes before any class");
        };
        let entries = class.members.entry(name.to_owned()).or_default();
        // A caller of inlined code repeats the name and the lines, and has one original line.
        let is_call =
            origin.first_line.is_some() && origin.last_line.or(origin.first_line) == origin.first_line;
        match entries.last_mut() {
            Some(entry) if is_call && name == member_name && lines.is_some() && entry.lines == lines => {
                entry.inlined.push(mem::replace(&mut entry.member, origin));
            }
            _ => entries.push(Entry { lines, inlined: Vec::new(), member: origin, stated_types: None }),
        }
        member_name = name;
    }
    if mapping.classes.is_empty() {
        fail!("no classes: not an R8 or ProGuard mapping");
    }
    Ok(mapping)
}

impl Mapping {
    fn annotate(&mut self, class: &str, member: &str, note: Note) {
        let Some(class) = self.classes.get_mut(class) else { return };
        match (note, class.members.get_mut(member).and_then(|entries| entries.last_mut())) {
            (Note::SourceFile { file_name }, _) if file_name != "R8$$SyntheticClass" => {
                self.files.insert(class.original.clone(), file_name);
            }
            (Note::Synthesized, Some(entry)) => entry.member.synthesized = true,
            (Note::ResidualSignature { signature }, Some(entry)) => {
                entry.stated_types = descriptor_types(&signature);
                self.states_types = true;
            }
            _ => {}
        }
    }
}

fn origin(
    class: Option<&str>,
    name: &str,
    value: &str,
    parameters: Option<&str>,
    lines: Option<LineMapping>,
) -> Origin {
    Origin {
        class: class.map(str::to_owned),
        name: name.to_owned(),
        types: Types { value: value.to_owned(), parameters: parameters.map(str::to_owned) },
        first_line: lines.and_then(|lines| narrow(lines.original_startline)),
        last_line: lines.and_then(|lines| narrow(lines.original_endline)),
        synthesized: false,
    }
}

fn narrow(line: Option<usize>) -> Option<u32> {
    line?.try_into().ok()
}

/// Reads a method's descriptor, `(La/b;I)V`, or a field's, `La/b;`.
fn descriptor_types(descriptor: &str) -> Option<Types> {
    Some(match descriptor.strip_prefix('(').and_then(|method| method.split_once(')')) {
        Some((parameters, result)) => {
            Types { value: type_list(result)?, parameters: Some(type_list(parameters)?) }
        }
        None => Types { value: type_list(descriptor)?, parameters: None },
    })
}

fn type_list(mut descriptors: &str) -> Option<String> {
    let mut types = Vec::new();
    while !descriptors.is_empty() {
        let element = descriptors.trim_start_matches('[');
        let length = if element.starts_with('L') { element.find(';')? + 1 } else { 1 };
        let (descriptor, rest) = descriptors.split_at_checked(descriptors.len() - element.len() + length)?;
        types.push(java_type(descriptor));
        descriptors = rest;
    }
    Some(types.join(","))
}
