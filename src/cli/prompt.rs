//! Rules and goals one after another, from a prompt or from standard input.

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use clap::ValueEnum;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use signal_hook::consts::SIGINT;

use super::query::read_rules;
use super::terminal::{self, count};
use crate::datalog::Source;
use crate::error::{Error, Result, Within, fail};
use crate::query::{Database, Entry, Layout, Limits, Query, Schema, classify};
use crate::text::{self, printable};

const HELP: &str = "\
leak(Source, Sink)             a goal prints its rows; so does a relation's name
logs(M) :- sink_site(_, \"log\", M, _, _).
                               a rule or a fact ends with a dot, and is kept
:relations                     list the built-in relations
:rules                         show the rules so far
:load FILE                     add the rules of a file, or read it again
:undo                          drop the last rules that were added
:format table|csv|json         choose how rows are printed
:rows N                        show at most N rows of a table
:quit                          leave, as Ctrl-D does; Ctrl-C stops a query";

const SHOWN_ROWS: usize = 100;
const LONGEST_INPUT: u64 = 64 << 20;

pub(super) struct Session<'a> {
    database: &'a mut Database,
    rules: Vec<Source>,
    limits: Limits,
    layout: Layout,
    shown_rows: usize,
    /// The lines of an entry that is not finished.
    pending: String,
    has_quit: bool,
}

impl<'a> Session<'a> {
    pub fn new(database: &'a mut Database, rules: Vec<Source>, limits: Limits, layout: Layout) -> Self {
        Self {
            database,
            rules,
            limits,
            layout,
            shown_rows: usize::MAX,
            pending: String::new(),
            has_quit: false,
        }
    }

    pub fn prompt(mut self) -> Result<()> {
        // The first Ctrl-C stops the query, and a second one the program.
        let interrupt = self.limits.interrupt.clone();
        signal_hook::flag::register_conditional_default(SIGINT, interrupt.clone())
            .and_then(|_| signal_hook::flag::register(SIGINT, interrupt.clone()))
            .within(|| "cannot handle Ctrl-C")?;
        let config = rustyline::Config::builder().behavior(rustyline::Behavior::PreferTerm).build();
        let mut editor = DefaultEditor::with_config(config).within(|| "cannot open the prompt")?;
        // The prompt works without its history, so a failure to read or write that is no error.
        let history = history_file();
        history.as_ref().map(|path| editor.load_history(path));
        if std::io::stdout().is_terminal() {
            self.shown_rows = SHOWN_ROWS;
        }
        terminal::note("ready", "type a goal such as leak(Source, Sink), or :help");
        while !self.has_quit {
            let line = match editor.readline(if self.pending.is_empty() { "?- " } else { " | " }) {
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => {
                    self.pending.clear();
                    continue;
                }
                Err(ReadlineError::Eof) => break,
                Err(error) => fail!("cannot read from the terminal: {error}"),
            };
            if let Some(entry) = self.complete(&line) {
                _ = editor.add_history_entry(&entry);
                history.as_ref().map(|path| editor.append_history(path));
                self.enter(entry, "input".to_owned()).unwrap_or_else(|error| terminal::note("error", error));
                interrupt.store(false, Ordering::Relaxed);
            }
        }
        Ok(())
    }

    /// Stops at the first mistake.
    pub fn read_input(mut self) -> Result<()> {
        let mut bytes = Vec::new();
        std::io::stdin().take(LONGEST_INPUT + 1).read_to_end(&mut bytes).within(|| "standard input")?;
        if bytes.len() as u64 > LONGEST_INPUT {
            fail!("standard input is larger than {} MB", LONGEST_INPUT >> 20);
        }
        let text = text::decode(&bytes).within(|| "standard input")?;
        let mut first_line = 1;
        for (number, line) in (1..).zip(text.lines().chain([""])) {
            if self.pending.is_empty() {
                first_line = number;
            }
            if let Some(entry) = self.complete(line).filter(|_| !self.has_quit) {
                self.enter(entry, format!("input from line {first_line}"))?;
            }
        }
        Ok(())
    }

    /// The entry that this line finishes. An empty line finishes any.
    fn complete(&mut self, line: &str) -> Option<String> {
        self.pending.push_str(line);
        let is_command = self.pending.trim_start().starts_with(':');
        match classify(&self.pending) {
            Entry::Blank => self.pending.clear(),
            Entry::Unfinished if !is_command && !line.trim().is_empty() => self.pending.push('\n'),
            _ => return Some(std::mem::take(&mut self.pending).trim().to_owned()),
        }
        None
    }

    fn enter(&mut self, text: String, name: String) -> Result<()> {
        if let Some(command) =
            text.strip_prefix(':').or(["help", "quit", "exit"].into_iter().find(|word| text == *word))
        {
            let (command, argument) = command.split_once(' ').unwrap_or((command, ""));
            return self.command(command, argument.trim());
        }
        let source = Source { name, text };
        if classify(&source.text) == Entry::Rules {
            Query::compile(self.rules.iter().chain([&source]), None)?;
            self.rules.push(source);
            return Ok(());
        }
        let query = Query::compile(&self.rules, Some(&source))?;
        query
            .unknown_labels(self.database.labels())
            .iter()
            .for_each(|message| terminal::note("warning", message));
        let mut answer = self.database.answer(&query, &self.limits)?;
        let rows = answer.row_count();
        let is_cut = self.layout == Layout::Table && rows > self.shown_rows;
        answer.truncate(if is_cut { self.shown_rows } else { rows });
        terminal::print(|out| answer.write(self.layout, out))?;
        if is_cut {
            terminal::note(
                "note",
                format_args!("{} of {}; `:rows N` shows more", self.shown_rows, count(rows, "row")),
            );
        }
        Ok(())
    }

    fn command(&mut self, command: &str, argument: &str) -> Result<()> {
        match command {
            "help" | "h" | "?" => terminal::print(|out| writeln!(out, "{HELP}"))?,
            "relations" => terminal::print(|out| Schema::new().write(self.layout, out))?,
            "rules" => terminal::print(|out| {
                let mut lines = self.rules.iter().flat_map(|source| source.text.lines());
                lines.try_for_each(|line| writeln!(out, "{}", printable(&line.replace('\t', "    "))))
            })?,
            "load" if argument.is_empty() => fail!("write `:load FILE`"),
            "load" => {
                let source = read_rules(Path::new(argument))?;
                Query::compile(
                    self.rules.iter().filter(|old| old.name != source.name).chain([&source]),
                    None,
                )?;
                match self.rules.iter_mut().find(|old| old.name == source.name) {
                    Some(old) => *old = source,
                    None => self.rules.push(source),
                }
            }
            "undo" => _ = self.rules.pop().ok_or_else(|| Error::new("there are no rules to drop"))?,
            "format" => {
                self.layout = Layout::from_str(argument, true)
                    .map_err(|_| Error::new("the formats are table, csv and json"))?;
            }
            "rows" => {
                let rows = argument.parse::<std::num::NonZeroUsize>();
                self.shown_rows =
                    rows.map_err(|_| Error::new("write `:rows N`, with a number above 0"))?.get();
            }
            "quit" | "q" | "exit" => self.has_quit = true,
            _ => fail!("unknown command `:{command}`; `:help` lists them"),
        }
        Ok(())
    }
}

/// `FLOWCERT_HISTORY`, which turns the history off if it is empty, or a file in the home folder.
fn history_file() -> Option<PathBuf> {
    match std::env::var_os("FLOWCERT_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(std::env::home_dir()?.join(".flowcert_history")),
    }
}
