//! Reads a manifest, a resource table and a layout with no archive around them.

use super::mentions::Mentions;
use super::resolve::Resolver;
use super::table::Table;
use super::xml::Document;
use super::{Manifest, Resources, arsc, manifest, protobuf};
use crate::error::Result;

pub(crate) fn read_as_apk([manifest, table, layout]: [&[u8]; 3]) -> Result<Resources> {
    interpret(Document::from_binary(manifest)?, arsc::read(table)?, &Document::from_binary(layout)?)
}

pub(crate) fn read_as_bundle([manifest, table, layout]: [&[u8]; 3]) -> Result<Resources> {
    interpret(protobuf::read_xml(manifest)?, protobuf::read_table(table)?.0, &protobuf::read_xml(layout)?)
}

fn interpret(manifest: Document, table: Table, layout: &Document) -> Result<Resources> {
    manifest::validate(&manifest)?;
    manifest::disclaims_code(&manifest);
    let (mut mentions, mut warnings) = (Mentions::default(), Vec::new());
    mentions.add_themes(&manifest);
    mentions.add_styles(&table);
    mentions.add_document("res/layout/main.xml", layout);
    let (manifests, tables) = ([manifest], vec![table]);
    let merged = Manifest::merge(&manifests, &Resolver::new(&tables), &mut warnings)?;
    Resources::new(merged.as_ref().map_or("", |merged| &merged.package), &mentions, tables, &mut warnings)
}
