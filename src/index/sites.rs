//! The sites of a certificate's leaks and caveats in words, so that those which go away can still be named.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, fail};
use crate::explain::Locations;
use crate::facts::Subject;
use crate::report::{Caveat, Endpoint};
use crate::rules::Claims;
use crate::rules::domain::{Event, Unit};

/// The most text that the sites of a certificate unpack to.
const MAX_TEXT_BYTES: usize = 256 << 20;

type SiteId = (Unit, Event);

#[derive(Serialize, Deserialize)]
pub(crate) struct Sites {
    /// In order, each as the number of bytes that it shares with the one before, and the rest.
    texts: Vec<(u32, String)>,
    records: Vec<Record>,
}

#[derive(Serialize, Deserialize)]
struct Record {
    unit: u32,
    event: u32,
    /// The positions in `texts` of the label or kind, the API, the method and the file.
    texts: [u32; 4],
    line: Option<u32>,
}

fn texts_of(site: &Endpoint) -> [&str; 4] {
    [&site.label, &site.api, &site.method, site.file.as_deref().unwrap_or_default()]
}

/// The leaks and caveats of one result, without traces.
#[derive(Default)]
pub(crate) struct NamedSites(BTreeMap<SiteId, Endpoint>);

impl NamedSites {
    pub fn endpoint(&self, site: SiteId) -> Option<&Endpoint> {
        self.0.get(&site)
    }

    pub fn caveat(&self, site: SiteId) -> Option<Caveat> {
        let Endpoint { label, api, method, line, .. } = self.endpoint(site)?.clone();
        Some(Caveat {
            kind: label,
            method,
            line,
            address: None,
            detail: Some(api).filter(|api| !api.is_empty()),
        })
    }
}

impl Sites {
    pub(super) fn new(subject: &Subject, claims: &Claims) -> Self {
        let locations = Locations::new(subject);
        let ends = claims
            .all_leak()
            .flat_map(|(unit, sink, source_unit, source)| [(unit, sink), (source_unit, source)]);
        let ends = BTreeSet::from_iter(ends)
            .into_par_iter()
            .filter_map(|site| Some((site, locations.endpoint(site)?)));
        let caveats = Vec::from_iter(claims.all_caveat()).into_par_iter().filter_map(|site| {
            let Caveat { kind, method, line, detail, .. } = locations.caveat(site)?;
            Some((
                site,
                Endpoint {
                    label: kind,
                    api: detail.unwrap_or_default(),
                    method,
                    file: None,
                    line,
                    address: None,
                },
            ))
        });
        let sites: BTreeMap<_, _> = ends.chain(caveats).collect();
        let texts = Vec::from_iter(sites.values().flat_map(texts_of).collect::<BTreeSet<_>>());
        let record = |(&(unit, event), site): (&SiteId, &Endpoint)| Record {
            unit: unit.0,
            event: event.0,
            texts: texts_of(site).map(|text| texts.partition_point(|&other| other < text) as u32),
            line: site.line,
        };
        let packed = |(text, before): (&&str, &&str)| {
            let shared: usize =
                text.chars().zip(before.chars()).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum();
            (shared as u32, text[shared..].to_owned())
        };
        Self {
            records: sites.iter().map(record).collect(),
            texts: texts.iter().zip([""].iter().chain(&texts)).map(packed).collect(),
        }
    }

    pub fn unpack(&self) -> Result<NamedSites> {
        let malformed = || Error::new("its index of sites is malformed");
        let mut size = 0;
        let mut copy = |text: &str| {
            size += text.len();
            if size > MAX_TEXT_BYTES {
                fail!("its sites unpack to more than {} MiB", MAX_TEXT_BYTES >> 20);
            }
            Ok(text.to_owned())
        };
        let mut texts: Vec<String> = Vec::new();
        for (shared, rest) in &self.texts {
            let start =
                texts.last().map_or("", String::as_str).get(..*shared as usize).ok_or_else(malformed)?;
            texts.push(copy(start)? + rest);
        }
        let mut sites = BTreeMap::new();
        for record in &self.records {
            let [label, api, method, file] =
                record.texts.map(|at| copy(texts.get(at as usize).ok_or_else(malformed)?));
            let file = Some(file?).filter(|file| !file.is_empty());
            let site = Endpoint {
                label: label?,
                api: api?,
                method: method?,
                file,
                line: record.line,
                address: None,
            };
            sites.insert((Unit(record.unit), Event(record.event)), site);
        }
        Ok(NamedSites(sites))
    }
}
