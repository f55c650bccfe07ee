//! Reads the classes of all DEX files, and leaves out the files that a device would.

use rayon::prelude::*;

use super::budget::Budget;
use super::pools::Pools;
use super::{DexFiles, Member, classes};
use crate::dex::{Dex, Header};
use crate::error::{Result, Within};
use crate::ir::code::Bodies;
use crate::ir::{Code, Names};
use crate::package::DexFile;

pub(in crate::ir) fn load(files: Vec<DexFile>) -> Result<Code> {
    let (mut names, mut members) = (Names::default(), Vec::new());
    let mut budgets: Vec<_> =
        files.iter().map(|file| Budget::for_file(file.bytes.len(), files.len())).collect();
    let intern = |(file, (DexFile { bytes, .. }, budget)): (usize, (&DexFile, &mut Budget))| {
        let first = members.len();
        for header in Header::read_all(bytes)? {
            let pools = Pools::intern(Dex::new(bytes, &header), &mut names, budget)?;
            members.push(Member { file, header, pools });
        }
        Ok(first..members.len())
    };
    let ranges: Vec<Result<_>> = files.iter().zip(&mut budgets).enumerate().map(intern).collect();
    let readings: Vec<Result<_>> = (ranges, &files, &mut budgets)
        .into_par_iter()
        .map(|(range, file, budget)| {
            let mut classes = Vec::new();
            for member in range? {
                let Member { header, pools, .. } = &members[member];
                classes::read(Dex::new(&file.bytes, header), member as u32, pools, budget, &mut classes)?;
            }
            Ok(classes)
        })
        .collect();

    let (mut classes, mut class_parts, mut unloaded) = (Vec::new(), Vec::new(), Vec::new());
    let mut ended_part = None;
    for ((file, reading), budget) in files.iter().zip(readings).zip(budgets) {
        match reading {
            _ if ended_part == Some(file.part) => {}
            Ok(read) => {
                classes.extend(read);
                class_parts.resize(classes.len(), file.part);
            }
            // A file beyond our limits is one that a device runs.
            Err(fault) if file.is_optional && !budget.is_exceeded => {
                unloaded.push((file.name.clone(), fault));
                ended_part = Some(file.part);
            }
            Err(fault) => return Err(fault).within(|| &file.name),
        }
    }
    let files = files.into_iter().map(|file| file.bytes).collect();
    Ok(Code { names, classes, class_parts, unloaded, bodies: Bodies::Dex(DexFiles { files, members }) })
}
