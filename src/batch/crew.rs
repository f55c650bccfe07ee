//! The pools of all processes. Process 0 gives a job to whichever has a child free, and gets the files back.

use std::collections::HashMap;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::inputs::Input;
use super::job::{Job, Product};
use super::pool::{Pool, Recipe};
use crate::cluster::{Cluster, Post};
use crate::error::Result;

#[derive(Clone, Serialize, Deserialize)]
enum Message {
    /// With its number, and the key by which the receiver finds its own copy of the app.
    Job(usize, String, Job),
    Done(usize, Product),
    Dismissed,
}

pub(super) struct Crew {
    pool: Pool,
    post: Option<Post<Message>>,
    process_count: usize,
    /// A process for each child that has no job.
    free: Vec<usize>,
    /// The process that has each job.
    busy: HashMap<usize, usize>,
    products: Receiver<(usize, Result<Product>)>,
}

impl Crew {
    /// `sizes` has the number of children in each process.
    pub fn lead(recipe: Recipe, sizes: &[usize], cluster: Option<&Cluster>) -> Result<Self> {
        let (local, products) = mpsc::channel();
        let remote = local.clone();
        let deliver = move |message| {
            if let Message::Done(number, product) = message {
                _ = remote.send((number, Ok(product)));
            }
        };
        // In turns, so that the first and largest apps go to different machines.
        let turns = 0..sizes.iter().copied().max().unwrap_or(0);
        let free = turns.flat_map(|turn| (0..sizes.len()).filter(move |&process| turn < sizes[process]));
        Ok(Self {
            pool: Pool::start(recipe, sizes[0], move |number, product| _ = local.send((number, product))),
            post: cluster.map(|cluster| Post::open(cluster, deliver)).transpose()?,
            process_count: sizes.len(),
            free: free.rev().collect(),
            busy: HashMap::new(),
            products,
        })
    }

    pub fn has_room(&self) -> bool {
        !self.free.is_empty()
    }

    pub fn is_busy(&self) -> bool {
        !self.busy.is_empty()
    }

    pub fn submit(&mut self, number: usize, input: &Input, job: Job) {
        let process = self.free.pop().unwrap_or(0);
        self.busy.insert(number, process);
        match &self.post {
            Some(post) if process > 0 => post.send(process, Message::Job(number, input.key.clone(), job)),
            _ => self.pool.submit(number, job),
        }
    }

    /// The next product, if one comes within `wait`.
    pub fn collect(&mut self, wait: Duration) -> Result<Option<(usize, Product)>> {
        let Ok((number, product)) = self.products.recv_timeout(wait) else { return Ok(None) };
        self.free.extend(self.busy.remove(&number));
        Ok(Some((number, product?)))
    }

    pub fn dismiss(self) {
        if let Some(post) = self.post {
            (1..self.process_count).for_each(|process| post.send(process, Message::Dismissed));
        }
        self.pool.finish();
    }
}

/// Works for process 0 until it has no more jobs.
pub(super) fn follow(recipe: Recipe, size: usize, inputs: &[Input], cluster: &Cluster) -> Result<()> {
    let paths: HashMap<_, _> = inputs.iter().map(|input| (&input.key, &input.path)).collect();
    let (local, messages) = mpsc::channel();
    let remote = local.clone();
    let post = Post::open(cluster, move |message| _ = remote.send(Ok(message)))?;
    let pool = Pool::start(recipe, size, move |number, product| {
        _ = local.send(product.map(|product| Message::Done(number, product)));
    });
    for message in messages {
        match message.unwrap_or_else(|error| cluster.abandon(error)) {
            Message::Job(number, key, job) => {
                pool.submit(number, Job { path: paths.get(&key).map(Into::into).unwrap_or_default(), ..job });
            }
            done @ Message::Done(..) => post.send(0, done),
            Message::Dismissed => break,
        }
    }
    pool.finish();
    Ok(())
}
