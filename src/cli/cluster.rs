//! The options that spread a command over several processes.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Write};
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use clap::Args;

use super::{Outcome, UNUSABLE, terminal};
use crate::cluster::{Cluster, MAX_PROCESSES, Seat, read_hosts};
use crate::error::{Error, Result, Within, fail};

/// Timely's own default.
const FIRST_PORT: u16 = 2101;

#[derive(Args)]
#[command(next_help_heading = "Cluster options (for trusted networks)")]
pub(super) struct Spread {
    /// Run as one of several processes, whose HOST:PORT are the lines of this file
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// Use this many processes on loopback. Without --process, all are started here
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_PROCESSES as i64))]
    processes: Option<u16>,
    /// Which process this is, from 0. Process 0 writes the results
    #[arg(long, value_name = "I")]
    process: Option<usize>,
    /// With --processes and --process, process I listens on PORT + I [default: 2101]
    #[arg(long, requires = "process", conflicts_with = "hosts", value_parser = clap::value_parser!(u16).range(1..))]
    port: Option<u16>,
    /// How long to wait for a process that has not joined or has fallen silent
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = super::units::duration)]
    patience: Duration,
    /// The index of a process that process 0 started.
    #[arg(long, hide = true)]
    follower: Option<usize>,
}

/// This program's own command line, with `option` added after the name of the command.
pub(super) fn arguments_with(option: String) -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().skip(1).collect();
    arguments.insert(1, option.into());
    arguments
}

fn exit(error: Error) -> ! {
    terminal::note("error", error);
    std::process::exit(UNUSABLE.into())
}

fn loopback(port: usize) -> String {
    format!("{}:{port}", Ipv4Addr::LOCALHOST)
}

impl Spread {
    /// Runs `work` alone, or in the cluster that the options describe.
    pub fn run(&self, work: impl FnOnce(Option<&Cluster>) -> Result<Outcome>) -> Result<Outcome> {
        let mut followers = Vec::new();
        let cluster = match (self.follower, self.process, self.processes) {
            (Some(index), ..) => self.follow(index)?,
            (_, Some(index), _) => self.join(index)?,
            (_, _, Some(count @ 2..)) => self.lead(count.into(), &mut followers)?,
            _ => return work(None),
        };
        // Unwinding would wait for the other processes, and they for this one.
        let doomed = cluster.clone();
        std::panic::set_hook(Box::new(move |panic| doomed.abandon(Error::new(panic))));
        let outcome = work(Some(&cluster)).unwrap_or_else(|error| cluster.abandon(error));
        cluster.leave();
        followers.iter_mut().for_each(|follower| _ = follower.wait());
        Ok(outcome)
    }

    fn join(&self, index: usize) -> Result<Cluster> {
        let hosts = match (&self.hosts, self.processes.map(usize::from)) {
            (Some(path), _) => read_hosts(path)?,
            (None, Some(count)) => {
                let first = usize::from(self.port.unwrap_or(FIRST_PORT));
                if first + count - 1 > u16::MAX.into() {
                    fail!("--port {first} leaves no room for {count} processes");
                }
                (first..first + count).map(loopback).collect()
            }
            (None, None) => fail!("--process needs --hosts FILE or --processes N"),
        };
        if let Some(count) = self.processes.filter(|&count| usize::from(count) != hosts.len()) {
            fail!("--processes is {count}, but the hosts file lists {}", hosts.len());
        }
        let Some(address) = hosts.get(index) else {
            fail!("--process is {index}, but the processes are numbered from 0 to {}", hosts.len() - 1);
        };
        Cluster::join(Seat::take(index, address)?, &hosts, self.patience, exit)
    }

    /// Starts the other processes. Each prints the free port that it took, and is told those of all.
    fn lead(&self, count: usize, followers: &mut Vec<Child>) -> Result<Cluster> {
        let seat = Seat::take(0, &loopback(0))?;
        let mut hosts = vec![seat.address()?.to_string()];
        let mut start = || -> io::Result<()> {
            for index in 1..count {
                let mut follower = Command::new(std::env::current_exe()?)
                    .args(arguments_with(format!("--follower={index}")))
                    .stdin(Stdio::piped())
                    .stdout(Stdio::piped())
                    .stderr(Stdio::null())
                    .spawn()?;
                let address = follower.stdout.take().and_then(|out| BufReader::new(out).lines().next());
                followers.push(follower);
                hosts.push(address.ok_or(io::ErrorKind::UnexpectedEof)??);
            }
            let mut inputs = followers.iter_mut().filter_map(|follower| follower.stdin.take());
            inputs.try_for_each(|mut input| input.write_all(hosts.join("\n").as_bytes()))
        };
        start().within(|| "cannot start the other processes")?;
        Cluster::join(seat, &hosts, self.patience, exit)
    }

    fn follow(&self, index: usize) -> Result<Cluster> {
        let seat = Seat::take(index, &loopback(0))?;
        let address = seat.address()?;
        terminal::print(|out| writeln!(out, "{address}"))?;
        let hosts: Vec<_> = io::stdin().lines().map_while(io::Result::ok).collect();
        if hosts.len() <= index {
            fail!("process 0 has gone");
        }
        Cluster::join(seat, &hosts, self.patience, exit)
    }
}
