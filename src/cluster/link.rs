//! The watched connections. They carry frames: timely's bytes, and signs of life between them.

use std::io::{self, BufReader, Cursor, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use crate::error::{Error, Result, Within};

const HEARTBEAT: Duration = Duration::from_millis(200);
const LARGEST_FRAME: usize = 1 << 20;

// A frame is one of these kinds, a 32-bit length, and that many bytes.
/// Bytes of the current stream. An empty frame ends that stream, and the next one begins.
const DATA: u8 = 0;
const ALIVE: u8 = 1;
/// The last frame of a process that has done its part.
const FINISHED: u8 = 2;
/// The last frame of a process that gives up, with its message.
const FAILED: u8 = 3;

pub(super) struct Links {
    /// By process, with none for this one.
    peers: Vec<Option<Peer>>,
    name: String,
    exit: fn(Error) -> !,
    /// Held by the thread that ends the process, so that there is one message.
    ending: Mutex<()>,
}

struct Peer {
    name: String,
    /// Gone after the last frame.
    socket: Mutex<Option<TcpStream>>,
    arrived: Mutex<Receiver<Vec<u8>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A failure is left to the reading side, which may yet receive the peer's own account of it.
fn write_frame(socket: &mut Option<TcpStream>, kind: u8, bytes: &[u8]) {
    let frame = [&[kind][..], &(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let is_written = socket.as_mut().is_some_and(|socket| socket.write_all(&frame).is_ok());
    if !is_written || matches!(kind, FINISHED | FAILED) {
        *socket = None;
    }
}

fn read_frame(socket: &mut impl Read) -> io::Result<(u8, Vec<u8>)> {
    let mut header = [0; 5];
    socket.read_exact(&mut header)?;
    let [kind, length @ ..] = header;
    let length = u32::from_le_bytes(length) as usize;
    if kind > FAILED || length > LARGEST_FRAME {
        return Err(io::Error::other("it sent something other than a frame"));
    }
    let mut bytes = vec![0; length];
    socket.read_exact(&mut bytes)?;
    Ok((kind, bytes))
}

impl Links {
    pub fn watch(
        sockets: Vec<Option<TcpStream>>,
        hosts: &[String],
        index: usize,
        patience: Duration,
        exit: fn(Error) -> !,
    ) -> Result<Arc<Self>> {
        let name = |process: usize| format!("process {process} ({})", hosts[process]);
        let (mut peers, mut readers) = (Vec::new(), Vec::new());
        for (process, socket) in sockets.into_iter().enumerate() {
            let (sender, arrived) = mpsc::channel();
            if let Some(socket) = &socket {
                let reader = socket.set_read_timeout(Some(patience)).and_then(|()| socket.try_clone());
                readers.push((process, reader.within(|| name(process))?, sender));
            }
            let peer =
                |socket| Peer { name: name(process), socket: Some(socket).into(), arrived: arrived.into() };
            peers.push(socket.map(peer));
        }
        let links = Arc::new(Self { peers, name: name(index), exit, ending: Mutex::new(()) });
        for (process, socket, sender) in readers {
            let (listening, beating) = (links.clone(), links.clone());
            std::thread::spawn(move || listening.listen(process, socket, &sender, patience));
            std::thread::spawn(move || {
                while lock(&beating.peer(process).socket).is_some() {
                    beating.send(process, ALIVE, &[]);
                    std::thread::sleep(HEARTBEAT);
                }
            });
        }
        Ok(links)
    }

    fn peer(&self, process: usize) -> &Peer {
        self.peers[process].as_ref().expect("a process has no link to itself")
    }

    fn send(&self, process: usize, kind: u8, bytes: &[u8]) {
        write_frame(&mut lock(&self.peer(process).socket), kind, bytes);
    }

    fn listen(&self, process: usize, socket: TcpStream, arrived: &Sender<Vec<u8>>, patience: Duration) {
        let mut socket = BufReader::new(socket);
        let error = loop {
            match read_frame(&mut socket) {
                Ok((DATA, bytes)) => _ = arrived.send(bytes),
                Ok((FINISHED, _)) => return,
                Ok((FAILED, message)) => {
                    let message = String::from_utf8_lossy(&message);
                    self.end(&message, Error::new(&message));
                }
                Ok(_) => {}
                Err(error) => break error,
            }
        };
        self.lose(
            process,
            &match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::TimedOut => format!("it was silent for {patience:?}"),
                ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset => "its connection closed".to_owned(),
                _ => error.to_string(),
            },
        )
    }

    fn lose(&self, process: usize, cause: &str) -> ! {
        let message = format!("lost {}: {cause}", self.peer(process).name);
        self.end(&message, Error::new(&message))
    }

    pub fn abandon(&self, error: Error) -> ! {
        self.end(&format!("{} stopped: {error}", self.name), error)
    }

    /// Tells the others first, or they would blame this process for the loss of another.
    fn end(&self, message: &str, error: Error) -> ! {
        let _alone = lock(&self.ending);
        for peer in self.peers.iter().flatten() {
            // A write to a lost peer may hold its socket for ever.
            let pause = |_: &_| std::thread::sleep(HEARTBEAT / 20);
            if let Some(mut socket) = (0..20).find_map(|_| peer.socket.try_lock().inspect_err(pause).ok()) {
                _ = socket.as_ref().map(|socket| socket.set_write_timeout(Some(HEARTBEAT)));
                write_frame(&mut socket, FAILED, message.as_bytes());
            }
        }
        (self.exit)(error)
    }

    /// The next stream to and from each other process.
    pub fn streams(self: &Arc<Self>) -> Vec<Option<Link>> {
        let link =
            |process| Link { links: self.clone(), process, unread: Cursor::default(), has_ended: false };
        self.peers.iter().enumerate().map(|(process, peer)| peer.as_ref().map(|_| link(process))).collect()
    }

    /// Sends `ours` to all, and gives what each process sent.
    pub fn swap(self: &Arc<Self>, ours: &[u8]) -> Vec<Vec<u8>> {
        let mut streams = self.streams();
        // The methods of a link return no error.
        for link in streams.iter_mut().flatten() {
            _ = link.write_all(ours).and_then(|()| link.shutdown(Shutdown::Write));
        }
        let receive = |mut link: Link| {
            let mut theirs = Vec::new();
            _ = link.read_to_end(&mut theirs);
            theirs
        };
        streams.into_iter().map(|link| link.map_or_else(|| ours.to_vec(), receive)).collect()
    }

    /// Reads each connection to its last frame, since closing one with unread bytes would reset it.
    pub fn close(&self) {
        let peers = self.peers.iter().flatten();
        peers.clone().for_each(|peer| write_frame(&mut lock(&peer.socket), FINISHED, &[]));
        peers.for_each(|peer| lock(&peer.arrived).iter().for_each(drop));
    }
}

/// One of the streams that follow each other on a connection.
#[derive(Clone)]
pub(super) struct Link {
    links: Arc<Links>,
    process: usize,
    unread: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.has_ended && self.unread.position() == self.unread.get_ref().len() as u64 {
            let frame = lock(&self.links.peer(self.process).arrived).recv();
            let frame = frame.unwrap_or_else(|_| self.links.lose(self.process, "it finished too early"));
            (self.has_ended, self.unread) = (frame.is_empty(), Cursor::new(frame));
        }
        self.unread.read(buffer)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes.chunks(LARGEST_FRAME).for_each(|chunk| self.links.send(self.process, DATA, chunk));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        self.links.send(self.process, DATA, &[]);
        Ok(())
    }
}
