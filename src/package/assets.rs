//! Reads the resource table and every compiled XML file of one part of an app.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::archive::Entry;
use super::digest::{self, Hash};
use super::limits::{self, Budget};
use super::mentions::Mentions;
use super::part::Files;
use super::table::Table;
use super::xml::{self, Document};
use super::{arsc, protobuf};
use crate::error::{Result, Within};

#[derive(Default)]
pub(super) struct Assets {
    pub tables: Vec<(Hash, Table)>,
    /// Sorted by path.
    pub xml_files: Vec<(Vec<u8>, Hash)>,
    pub mentions: Mentions,
    pub warnings: Vec<String>,
    /// Entries that could not be read in full, each with the reason.
    faults: Vec<String>,
}

pub(super) fn read(files: &Files, unpacked: &Budget) -> Result<Assets> {
    let mut assets = match files.module {
        None => {
            let entry = files.entry(b"resources.arsc");
            let (tables, xml) = rayon::join(
                || entry.map(|entry| read_arsc(files, entry, unpacked).within(|| entry.shown())).transpose(),
                || read_xml_files(files, entry, &BTreeSet::new(), unpacked),
            );
            tables?.unwrap_or_default().join(xml?)
        }
        Some(_) => {
            let entry = files.entry(b"resources.pb");
            let (mut assets, mut protobuf_xml) = (Assets::default(), BTreeSet::new());
            if let Some(entry) = entry {
                for bytes in files.asset(entry, limits::TABLE, unpacked).within(|| entry.shown())? {
                    let (table, paths) = protobuf::read_table(&bytes).within(|| entry.shown())?;
                    assets.add_table(&bytes, table, unpacked)?;
                    protobuf_xml.extend(paths);
                }
            }
            assets.join(read_xml_files(files, entry, &protobuf_xml, unpacked)?)
        }
    };
    if let Some(first) = assets.faults.first() {
        assets.warnings.push(format!("{first} (entries not read in full: {})", assets.faults.len()));
    }
    Ok(assets)
}

fn read_arsc(files: &Files, entry: &Entry, unpacked: &Budget) -> Result<Assets> {
    let mut assets = Assets::default();
    if let Err(error) = files.archive.locate(entry) {
        assets.warnings.push(format!("{}: {error}, so Android takes it to be absent", entry.shown()));
        return Ok(assets);
    }
    for bytes in files.asset(entry, limits::TABLE, unpacked)? {
        let table = arsc::read(&bytes)?;
        assets
            .warnings
            .extend(table.damage.map(|why| format!("{} is read only in part: {why}", entry.shown())));
        assets.add_table(&bytes, table, unpacked)?;
    }
    Ok(assets)
}

/// Goes by content, since the table can give a layout any path, and code can open one that the table omits.
fn read_xml_files(
    files: &Files,
    table: Option<&Entry>,
    protobuf_xml: &BTreeSet<Vec<u8>>,
    unpacked: &Budget,
) -> Result<Assets> {
    let read_elsewhere = [table, files.manifest()];
    let is_wanted = |entry: &&Entry| !read_elsewhere.iter().flatten().any(|other| other.name == entry.name);
    let add = |assets: Result<Assets>, entry: &Entry| {
        let mut assets = assets?;
        let path = &entry.name[files.root().len()..];
        if protobuf_xml.contains(path) {
            for bytes in files.asset(entry, limits::XML, unpacked).within(|| entry.shown())? {
                assets.add_xml(path, &bytes, &protobuf::read_xml(&bytes).within(|| entry.shown())?);
            }
        } else {
            assets.add_if_binary_xml(files, entry, path, unpacked)?;
        }
        Ok(assets)
    };
    let pieces = files.under(b"").par_iter().filter(is_wanted).fold(|| Ok(Assets::default()), add);
    pieces.reduce(|| Ok(Assets::default()), |before, after| Ok(before?.join(after?)))
}

impl Assets {
    /// Fails only beyond a limit: a device does not mind a broken entry that the app never opens.
    fn add_if_binary_xml(
        &mut self,
        files: &Files,
        entry: &Entry,
        path: &[u8],
        unpacked: &Budget,
    ) -> Result<()> {
        let mut outcomes = Vec::new();
        match files.archive.locate(entry) {
            Err(error) => outcomes.push(Err(error)),
            Ok(packed) => {
                for reading in packed.as_asset().filter(|reading| reading.size > 0) {
                    let head = |size| reading.head(size, unpacked);
                    outcomes.push(match xml::sniff(reading.size, head) {
                        Ok(Some(size)) => {
                            limits::XML.check(size).map(|()| head(size)).within(|| entry.shown())?
                        }
                        other => other.map(|_| Vec::new()),
                    });
                }
            }
        }
        unpacked.check()?;
        if let Some(Err(why)) = outcomes.first().filter(|_| outcomes.iter().all(Result::is_err)) {
            self.faults.push(format!("{}: {why}", entry.shown()));
        }
        for bytes in outcomes.into_iter().flatten() {
            let document = Document::from_binary(&bytes).within(|| entry.shown())?;
            if !document.elements.is_empty() {
                self.add_xml(path, &bytes, &document);
                self.faults.extend(document.damage.map(|why| format!("{}: {why}", entry.shown())));
            }
        }
        Ok(())
    }

    fn add_xml(&mut self, path: &[u8], bytes: &[u8], document: &Document) {
        self.mentions.add_document(&String::from_utf8_lossy(path), document);
        self.xml_files.push((path.to_vec(), digest::hash(bytes)));
    }

    fn add_table(&mut self, bytes: &[u8], table: Table, unpacked: &Budget) -> Result<()> {
        unpacked.spend(table.footprint())?;
        self.mentions.add_styles(&table);
        self.tables.push((digest::hash(bytes), table));
        Ok(())
    }

    fn join(mut self, after: Self) -> Self {
        self.tables.extend(after.tables);
        self.xml_files.extend(after.xml_files);
        self.mentions.absorb(after.mentions);
        self.warnings.extend(after.warnings);
        self.faults.extend(after.faults);
        self
    }
}
