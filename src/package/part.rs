//! Recognises input files by content, and takes them apart into the base and splits of one app.

use std::sync::Arc;

use super::archive::{self, Archive, Entry};
use super::digest::{self, Hash};
use super::limits::{self, Budget, Limit};
use super::source::Source;
use super::xml::Document;
use super::{manifest, protobuf};
use crate::error::{Result, Within, fail};
use crate::text::printable;

const APK_MANIFEST: &[u8] = b"AndroidManifest.xml";
const MODULE_MANIFEST: &[u8] = b"manifest/AndroidManifest.xml";
pub(super) const DEX_MAGIC: &[u8] = b"dex\n";

/// One APK, bundle module, JAR or DEX file.
#[derive(Default)]
pub(super) struct Part {
    /// Where it is, for messages.
    pub place: String,
    /// The file itself, if it starts as DEX.
    pub leading_dex: Option<Source>,
    pub files: Option<Files>,
    /// More than one only if devices unpack the manifest differently.
    pub manifests: Vec<(Hash, Document)>,
    /// Empty for the base.
    pub split: String,
    /// Whether it came in a set, which may hold alternatives for different devices.
    pub is_from_set: bool,
    pub warnings: Vec<String>,
}

/// An archive, or the folder of one module in a bundle.
pub(super) struct Files {
    pub archive: Arc<Archive>,
    /// Ends in a slash.
    pub module: Option<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Apk,
    Bundle,
    Set,
    Jar,
}

impl Files {
    pub fn entry(&self, path: &[u8]) -> Option<&Entry> {
        self.archive.entry(&[self.root(), path].concat())
    }

    pub fn under(&self, path: &[u8]) -> &[Entry] {
        self.archive.under(&[self.root(), path].concat())
    }

    pub fn root(&self) -> &[u8] {
        self.module.as_deref().unwrap_or_default()
    }

    pub fn manifest(&self) -> Option<&Entry> {
        self.entry(if self.module.is_some() { MODULE_MANIFEST } else { APK_MANIFEST })
    }

    /// Each content that some device unpacks from an entry. There is at least one.
    pub fn asset(&self, entry: &Entry, limit: Limit, unpacked: &Budget) -> Result<Vec<Vec<u8>>> {
        let (mut contents, mut failure) = (Vec::new(), None);
        for reading in self.archive.locate(entry)?.as_asset() {
            limit.check(reading.size)?;
            match reading.all(unpacked) {
                Ok(bytes) => contents.push(bytes),
                Err(error) => failure = Some(error),
            }
        }
        unpacked.check()?;
        failure.filter(|_| contents.is_empty()).map_or(Ok(contents), Err)
    }
}

/// Whether the file starts as DEX or ZIP does.
pub(super) fn is_binary(source: &Source) -> Result<bool> {
    Ok([DEX_MAGIC, archive::LOCAL_SIGNATURE].contains(&source.head(4)?.as_slice()))
}

/// The parts in one input file. `is_alone` says that no other file is given.
pub(super) fn parts_of(place: &str, source: &Source, is_alone: bool, unpacked: &Budget) -> Result<Vec<Part>> {
    let archive = Archive::open(source);
    if source.head(4)? == DEX_MAGIC {
        let part = around_dex(place, archive.ok(), unpacked);
        return Ok(vec![Part { leading_dex: Some(source.clone()), ..part }]);
    }
    if let Err(cause) = &archive
        && !is_binary(source)?
    {
        fail!("not an APK, DEX, JAR, split set, app bundle or .ir file ({cause})");
    }
    let archive = Arc::new(archive?);
    let formats = formats(&archive);
    let is_resource_split = formats == [Format::Apk] && !is_alone;
    if !is_resource_split
        && formats.iter().all(|&format| format == Format::Apk)
        && holds_jvm_classes(&archive)
    {
        fail!("it holds .class files and no DEX: convert it with d8 first");
    }
    let mut parts = match formats.first() {
        None => fail!("the archive holds no AndroidManifest.xml, classes.dex, APK or bundle module"),
        Some(Format::Apk | Format::Jar) => vec![Part::new(place, Files { archive, module: None }, unpacked)?],
        Some(Format::Bundle) => modules(place, &archive, unpacked)?,
        Some(Format::Set) => {
            let mut parts = nested_apks(place, &archive, unpacked)?;
            parts[0].warnings.extend(archive.warnings.iter().map(|warning| format!("in the set, {warning}")));
            parts
        }
    };
    let is_ambiguous = formats.len() > 1 && formats != [Format::Apk, Format::Jar];
    if let Some(first) = parts.first_mut().filter(|_| is_ambiguous) {
        first
            .warnings
            .push("the archive also holds other APKs, modules or DEX files, which are not read".into());
    }
    Ok(parts)
}

/// A file that starts as DEX may end as an APK. Old devices install the APK and run the DEX.
fn around_dex(place: &str, archive: Option<Archive>, unpacked: &Budget) -> Part {
    let bare = Part { place: place.to_owned(), ..Part::default() };
    let Some(archive) = archive else { return bare };
    let mut part =
        Part::new(place, Files { archive: Arc::new(archive), module: None }, unpacked).unwrap_or(bare);
    part.warnings.push("the file is both DEX and ZIP: old devices run the DEX, so it is read first".into());
    part
}

/// Every format that the archive has the marks of, the one to read first.
fn formats(archive: &Archive) -> Vec<Format> {
    let entries = archive.under(b"");
    let marks = [
        (Format::Apk, archive.entry(APK_MANIFEST).is_some()),
        (Format::Bundle, entries.iter().any(|entry| module_of(entry).is_some())),
        (Format::Set, entries.iter().any(is_nested_apk)),
        (Format::Jar, archive.entry(b"classes.dex").is_some()),
    ];
    marks.into_iter().filter_map(|(format, is_marked)| is_marked.then_some(format)).collect()
}

fn holds_jvm_classes(archive: &Archive) -> bool {
    archive.under(b"").iter().any(|entry| entry.name.ends_with(b".class") || entry.name == b"classes.jar")
}

/// The folder of the module whose manifest this is.
fn module_of(entry: &Entry) -> Option<&[u8]> {
    let folder = entry.name.strip_suffix(MODULE_MANIFEST)?;
    folder.strip_suffix(b"/").filter(|name| !name.contains(&b'/')).map(|_| folder)
}

fn is_nested_apk(entry: &Entry) -> bool {
    let name = entry.name.to_ascii_lowercase();
    let is_data =
        name.split(|&byte| byte == b'/').any(|folder| matches!(folder, b"assets" | b"res" | b"__macosx"));
    name.ends_with(b".apk") && !is_data
}

fn modules(place: &str, archive: &Arc<Archive>, unpacked: &Budget) -> Result<Vec<Part>> {
    let folders: Vec<_> = archive.under(b"").iter().filter_map(module_of).collect();
    limits::SPLITS.check(folders.len() as u64)?;
    let module = |folder: &[u8]| {
        let files = Files { archive: Arc::clone(archive), module: Some(folder.to_vec()) };
        let name = String::from_utf8_lossy(&folder[..folder.len() - 1]);
        let split = if name == "base" { String::new() } else { name.into_owned() };
        Ok(Part { split, ..Part::new(place, files, unpacked)? })
    };
    folders.into_iter().map(module).collect()
}

fn nested_apks(place: &str, set: &Archive, unpacked: &Budget) -> Result<Vec<Part>> {
    let entries: Vec<_> = set.under(b"").iter().filter(|entry| is_nested_apk(entry)).collect();
    limits::SPLITS.check(entries.len() as u64)?;
    let open = |entry: &Entry| {
        let archive = Archive::open(&set.locate(entry)?.as_code()?.into_source(unpacked)?)?;
        unpacked.spend(archive.under(b"").iter().map(|entry| size_of::<Entry>() + entry.name.len()).sum())?;
        if archive.entry(APK_MANIFEST).is_none() {
            fail!("it has no AndroidManifest.xml");
        }
        let files = Files { archive: Arc::new(archive), module: None };
        let mut part = Part::new(&format!("{place}: {}", entry.shown()), files, unpacked)?;
        part.is_from_set = true;
        Ok(part)
    };
    entries.into_iter().map(|entry| open(entry).within(|| entry.shown())).collect()
}

impl Part {
    fn new(place: &str, files: Files, unpacked: &Budget) -> Result<Self> {
        let mut part =
            Self { place: place.to_owned(), warnings: files.archive.warnings.clone(), ..Self::default() };
        if let Some(entry) = files.manifest() {
            part.read_manifests(&files, entry, unpacked).within(|| entry.shown())?;
        }
        part.files = Some(files);
        Ok(part)
    }

    fn read_manifests(&mut self, files: &Files, entry: &Entry, unpacked: &Budget) -> Result<()> {
        let mut failure = None;
        for bytes in files.asset(entry, limits::XML, unpacked)? {
            let document = match files.module {
                Some(_) => protobuf::read_xml(&bytes)?,
                None => Document::from_binary(&bytes)?,
            };
            unpacked.spend(document.footprint())?;
            match manifest::validate(&document) {
                Ok(()) => self.manifests.push((digest::hash(&bytes), document)),
                Err(error) => failure = Some(error),
            }
        }
        for (_, document) in &self.manifests {
            self.warnings
                .extend(document.damage.map(|why| format!("the manifest is read only in part: {why}")));
        }
        self.split = self.attribute("split").unwrap_or_default().to_owned();
        failure.filter(|_| self.manifests.is_empty()).map_or(Ok(()), Err)
    }

    fn attribute<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        manifest::root_attribute(&self.manifests.first()?.1, name).first().copied()
    }

    /// Whether both stand for the base, or for the same split.
    pub fn is_alternative_of(&self, other: &Self) -> bool {
        !self.manifests.is_empty() && !other.manifests.is_empty() && self.split == other.split
    }
}

/// Puts parts in loading order: the base, splits by name, then files without a manifest as they were given.
pub(super) fn arrange(parts: &mut [Part]) -> Result<()> {
    limits::SPLITS.check(parts.len() as u64)?;
    parts.sort_by_cached_key(|part| (part.manifests.is_empty(), part.split.clone()));
    for [before, part] in parts.array_windows() {
        if let (Some(one), Some(other)) = (before.attribute("package"), part.attribute("package"))
            && one != other
        {
            let (one, other) = (printable(one), printable(other));
            fail!("{} and {} are of different apps, {one} and {other}", before.place, part.place);
        }
        if part.is_alternative_of(before) && !(before.is_from_set && part.is_from_set) {
            fail!("{} and {} are the same part of an app: give one of them", before.place, part.place);
        }
    }
    if let Some(first) = parts.first_mut().filter(|first| !first.split.is_empty()) {
        first.warnings.push("this is a split, and the app's base is missing".into());
    }
    Ok(())
}
