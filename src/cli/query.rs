//! `flowcert query`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::options::Shared;
use super::prompt::Session;
use super::{Outcome, terminal};
use crate::checker::verified_claims;
use crate::datalog::Source;
use crate::error::{Result, fail};
use crate::facts::Subject;
use crate::query::{Database, Layout, Limits, Query, Schema, export_facts};
use crate::{Certificate, Rejection, text};

pub(super) const EXAMPLES: &str = "\
Examples:
  flowcert query --relations
  flowcert query app.apk 'leak(Source, Sink)'
  flowcert query app.apk 'handles(_M, \"location\"), method(_M, Package, _, _)' --format csv
  flowcert query app.apk 'suspect(Method)' --rules audit.dl --cert app.cert
  flowcert query app.apk   # opens a prompt";

#[derive(Args)]
#[command(override_usage = "flowcert query [OPTIONS] <APP>... [GOAL]\n       flowcert query --relations")]
pub(super) struct Ask {
    /// The app, or its base and splits, and then the goal. With no goal a prompt opens; with `-`, rules and
    /// goals are read from standard input
    #[arg(value_name = "APP", required_unless_present = "relations")]
    arguments: Vec<PathBuf>,
    /// Rules that the goal can use; repeatable
    #[arg(long, value_name = "FILE")]
    rules: Vec<PathBuf>,
    /// Verify this certificate and start from it, instead of analysing the app
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    /// How to print the rows
    #[arg(long, value_enum, default_value = "table")]
    format: Layout,
    /// List the relations with their meaning
    #[arg(long, conflicts_with = "facts")]
    relations: bool,
    /// Write every relation to this folder as a .facts file, with declarations for Soufflé
    #[arg(long, value_name = "DIR")]
    facts: Option<PathBuf>,
    /// Stop a query that makes more rows, counting those on the way to the answer
    #[arg(long, value_name = "N", default_value_t = 10_000_000)]
    max_rows: u64,
    /// Stop a query that runs longer, not counting the analysis
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = super::units::duration)]
    timeout: Duration,
    #[command(flatten)]
    shared: Shared,
}

pub(super) fn read_rules(path: &Path) -> Result<Source> {
    Ok(Source { name: path.display().to_string(), text: text::read(path)? })
}

impl Ask {
    /// The last argument is the goal, unless it is the only one or a split of the app.
    fn take_goal(&mut self) -> Result<Option<String>> {
        let [_, .., last] = &self.arguments[..] else { return Ok(None) };
        match last.extension().filter(|_| last.exists()) {
            Some(extension) if extension == "dl" => {
                fail!("give the rules as --rules {}, and a goal that says what to print", last.display())
            }
            Some(_) => Ok(None),
            None => Ok(self.arguments.pop().map(|goal| goal.to_string_lossy().into_owned())),
        }
    }

    pub fn run(mut self) -> Result<Outcome> {
        if self.relations {
            return terminal::print(|out| Schema::new().write(self.format, out)).map(|()| Outcome::Done);
        }
        let goal = self.take_goal()?;
        let reads_input = goal.as_deref() == Some("-");
        let prompts = goal.is_none() && self.facts.is_none();
        if prompts && !std::io::stdin().is_terminal() {
            fail!(
                "give a goal after the app, such as 'leak(Source, Sink)', or `-` to read goals from standard input"
            );
        }
        // Mistakes come out before the app is read.
        let rules = self.rules.iter().map(|path| read_rules(path)).collect::<Result<Vec<_>>>()?;
        let goal = goal.filter(|_| !reads_input).map(|text| Source { name: "goal".to_owned(), text });
        let query = Query::compile(&rules, goal.as_ref())?;

        let phases = self.shared.start()?;
        let certificate = self.cert.as_deref().map(Certificate::read_bytes).transpose()?;
        let (app, settings) = phases.run("read", || self.shared.load(&self.arguments))?;
        let subject = Subject::new(&app, &settings);
        let verify = |bytes: Vec<u8>| {
            phases.run("check", || {
                verified_claims(&subject, &Certificate::from_bytes(&bytes).map_err(Rejection::new)?)
            })
        };
        let claims = match certificate.map(verify).transpose() {
            Ok(claims) => claims,
            Err(rejection) => {
                terminal::note("invalid", rejection);
                return Ok(Outcome::Invalid);
            }
        };
        let has_claims = claims.is_some();
        let mut database = Database::new(subject, claims, self.shared.workers().get());
        let limits = Limits { rows: self.max_rows, time: self.timeout, interrupt: Default::default() };
        query.unknown_labels(database.labels()).iter().for_each(|message| terminal::note("warning", message));
        if !has_claims && (goal.is_none() || self.facts.is_some() || query.needs_analysis()) {
            phases.run("analyse", || database.analyse())?;
        }
        if let Some(folder) = &self.facts {
            phases.run("facts", || export_facts(&mut database, &limits, folder))?;
        }
        if goal.is_some() {
            phases.run("relations", || database.prepare(&query, &limits))?;
            let answer = phases.run("query", || database.answer(&query, &limits))?;
            phases.run("print", || terminal::print(|out| answer.write(self.format, out)))?;
        } else if prompts || reads_input {
            let session = Session::new(&mut database, rules, limits, self.format);
            if prompts { session.prompt() } else { session.read_input() }?;
        }
        // The process is about to end, and freeing a large analysis takes longer than that.
        std::mem::forget(database);
        Ok(Outcome::Done)
    }
}
