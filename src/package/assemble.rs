//! Joins the parts of an app into one [`Package`], and takes its digest.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::assets::{self, Assets};
use super::code::{self, Code};
use super::digest::{Hash, Records};
use super::limits::Budget;
use super::mentions::Mentions;
use super::part::Part;
use super::resolve::Resolver;
use super::table::Table;
use super::{DexFile, Manifest, Package, PackedCode, Resources};
use crate::error::{Result, Within};
use crate::text::printable;

/// The first API level that reads compact resource tables.
const COMPACT_TABLES_SDK: u32 = 34;

#[derive(Default)]
struct Assembly {
    dex_files: Vec<DexFile>,
    dex_hashes: FxHashSet<Hash>,
    tables: IndexMap<Hash, Table>,
    mentions: Mentions,
    has_native_libraries: bool,
    records: Records,
    warnings: Vec<String>,
}

/// `parts` are in loading order.
pub(super) fn assemble(parts: Vec<Part>, unpacked: &Budget) -> Result<Package> {
    let mut assembly = Assembly::default();
    for (index, part) in parts.iter().enumerate() {
        let is_alternative = index > 0 && part.is_alternative_of(&parts[index - 1]);
        let folder = match &*printable(&part.split) {
            "" if index == 0 => String::new(),
            split if split.is_empty() || is_alternative => format!("{split}#{}/", index + 1),
            split => format!("{split}/"),
        };
        let (code, assets) = rayon::join(
            || code::read(part, unpacked),
            || {
                part.files
                    .as_ref()
                    .map_or_else(|| Ok(Assets::default()), |files| assets::read(files, unpacked))
            },
        );
        let (code, assets) = (code.within(|| &part.place)?, assets.within(|| &part.place)?);
        let mut warnings = [&part.warnings[..], &code.warnings, &assets.warnings].concat();
        if assembly.add_code(index, &folder, code, is_alternative) && is_alternative {
            warnings.push(
                "an alternative for other devices has other code: of a class in both, the first counts"
                    .into(),
            );
        }
        assembly.add_assets(&folder, part, assets);
        // A lone file's name is known to the user, and would make results depend on it.
        let place = if parts.len() > 1 { format!("{}: ", part.place) } else { String::new() };
        assembly.warnings.extend(warnings.iter().map(|warning| format!("{place}{warning}")));
    }
    let place = parts.first().map(|part| part.place.clone()).unwrap_or_default();
    assembly.finish(parts).within(|| place)
}

impl Assembly {
    /// Returns whether any file was new. Alternatives mostly repeat each other's code.
    fn add_code(&mut self, part: usize, folder: &str, code: Code, skip_repeats: bool) -> bool {
        let before = self.dex_files.len();
        for (hash, file) in code.files {
            if self.dex_hashes.insert(hash) || !skip_repeats {
                let name = format!("{folder}{}", file.name);
                self.records.add("dex", name.as_bytes(), &hash);
                self.dex_files.push(DexFile { name, part, ..file });
            }
        }
        self.dex_files.len() > before
    }

    fn add_assets(&mut self, folder: &str, part: &Part, assets: Assets) {
        for (hash, manifest) in &part.manifests {
            self.records.add("manifest", folder.as_bytes(), hash);
            self.mentions.add_themes(manifest);
        }
        for (hash, table) in assets.tables {
            self.records.add("table", folder.as_bytes(), &hash);
            self.tables.insert(hash, table);
        }
        for (path, hash) in &assets.xml_files {
            self.records.add("xml", path, hash);
        }
        self.mentions.absorb(assets.mentions);
        let mut libraries = part.files.iter().flat_map(|files| files.under(b"lib/"));
        self.has_native_libraries |= libraries.any(|entry| !entry.name.ends_with(b"/"));
    }

    fn finish(mut self, parts: Vec<Part>) -> Result<Package> {
        let documents: Vec<_> =
            parts.into_iter().flat_map(|part| part.manifests).map(|(_, xml)| xml).collect();
        let tables: Vec<_> = self.tables.into_values().collect();
        let manifest = Manifest::merge(&documents, &Resolver::new(&tables), &mut self.warnings)?;
        let (package, min_sdk) =
            manifest.as_ref().map_or(("", u32::MAX), |m| (m.package.as_str(), m.min_sdk));
        if min_sdk < COMPACT_TABLES_SDK && tables.iter().any(|table| table.is_compact) {
            self.warnings
                .push("the resource table is compact, which devices before Android 14 misread".into());
        }
        let resources = Resources::new(package, &self.mentions, tables, &mut self.warnings)?;
        self.records.add("native", &[], &[self.has_native_libraries.into()]);
        Ok(Package {
            code: PackedCode::Dex(self.dex_files),
            manifest,
            resources,
            digest: self.records.finish(),
            warnings: self.warnings.into_iter().collect::<IndexSet<_>>().into_iter().collect(),
            has_native_libraries: self.has_native_libraries,
        })
    }
}
