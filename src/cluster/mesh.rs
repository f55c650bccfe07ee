//! Connects every process to every other: each calls those before it, and is called by those after it.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use crate::error::{Error, Result, Within, fail};

const RETRY_PAUSE: Duration = Duration::from_millis(20);
/// A caller greets at once, so whatever stays silent for this long is some other program.
const GREETING_TIME: Duration = Duration::from_secs(5);

/// A process's index, and the port on which it listens.
pub(crate) struct Seat {
    index: usize,
    listener: TcpListener,
}

impl Seat {
    pub fn take(index: usize, address: &str) -> Result<Self> {
        let listener =
            TcpListener::bind(address).within(|| format!("process {index} cannot listen on {address}"))?;
        Ok(Self { index, listener })
    }

    pub fn address(&self) -> Result<SocketAddr> {
        self.listener.local_addr().map_err(Error::new)
    }

    pub(super) fn index(&self) -> usize {
        self.index
    }

    /// A socket for each other process. The port is closed afterwards.
    pub(super) fn connect(self, hosts: &[String], patience: Duration) -> Result<Vec<Option<TcpStream>>> {
        let deadline = Instant::now() + patience;
        let ours =
            Greeting { version: env!("CARGO_PKG_VERSION").to_owned(), index: self.index, count: hosts.len() };
        let absent = |process: usize| {
            format!("process {process} ({}) did not join within {patience:?}", hosts[process])
        };
        let mut sockets: Vec<_> = hosts.iter().map(|_| None).collect();
        for (process, host) in hosts.iter().enumerate().take(self.index) {
            let socket = call(host, deadline).within(|| absent(process))?;
            let theirs = ours.swap(&socket, patience).within(|| format!("process {process} ({host})"))?;
            ours.compare(&theirs)?;
            if theirs.index != process {
                fail!("the hosts files differ: {host} is process {}, not {process}", theirs.index);
            }
            sockets[process] = Some(socket);
        }
        self.listener.set_nonblocking(true).map_err(Error::new)?;
        while let Some(awaited) = (self.index + 1..hosts.len()).find(|&process| sockets[process].is_none()) {
            if Instant::now() > deadline {
                fail!("{}", absent(awaited));
            }
            let Ok((socket, _)) = self.listener.accept() else {
                std::thread::sleep(RETRY_PAUSE);
                continue;
            };
            let Ok(theirs) = ours.swap(&socket, GREETING_TIME) else { continue };
            ours.compare(&theirs)?;
            match sockets.get_mut(theirs.index) {
                Some(place @ None) if theirs.index > self.index => *place = Some(socket),
                _ => fail!("two processes were started with --process {}", theirs.index),
            }
        }
        Ok(sockets)
    }
}

fn call(host: &str, deadline: Instant) -> io::Result<TcpStream> {
    let addresses: Vec<_> = host.to_socket_addrs()?.collect();
    let mut failure = io::ErrorKind::TimedOut.into();
    loop {
        for address in &addresses {
            match TcpStream::connect_timeout(address, GREETING_TIME) {
                // Calling a free port of this machine often enough connects a socket to itself.
                Ok(socket) if socket.local_addr()? == *address => {}
                Ok(socket) => return Ok(socket),
                Err(error) => failure = error,
            }
        }
        if Instant::now() > deadline {
            return Err(failure);
        }
        std::thread::sleep(RETRY_PAUSE);
    }
}

/// The first bytes in each direction: `flowcert VERSION INDEX COUNT`, padded with spaces. Every version
/// must keep this form, so that it can name another.
struct Greeting {
    version: String,
    index: usize,
    count: usize,
}

impl Greeting {
    const LENGTH: usize = 64;

    fn swap(&self, mut socket: &TcpStream, wait: Duration) -> io::Result<Self> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(wait))?;
        let text = format!("flowcert {} {} {}", self.version, self.index, self.count);
        socket.write_all(format!("{text:<0$}", Self::LENGTH).as_bytes())?;
        let mut bytes = [0; Self::LENGTH];
        let theirs = socket.read_exact(&mut bytes).ok().and_then(|()| Self::parse(&bytes));
        theirs.ok_or_else(|| io::Error::other("it did not answer as a flowcert process does"))
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut words = str::from_utf8(bytes).ok()?.strip_prefix("flowcert ")?.split_whitespace();
        let (version, index, count) = (words.next()?.to_owned(), words.next()?, words.next()?);
        Some(Self { version, index: index.parse().ok()?, count: count.parse().ok()? })
    }

    fn compare(&self, other: &Self) -> Result<()> {
        let (first, second) = if self.index < other.index { (self, other) } else { (other, self) };
        let pair = format!("processes {} and {} disagree: they differ in", first.index, second.index);
        if first.version != second.version {
            fail!("{pair} the version ({} and {})", first.version, second.version);
        }
        if first.count != second.count {
            fail!("{pair} the number of processes ({} and {})", first.count, second.count);
        }
        Ok(())
    }
}
