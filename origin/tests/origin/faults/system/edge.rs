//! The Worker before both origins, on a workerd that can be killed or paused.

use rustix::process::Signal;
use stile_testing::edge::Workerd;

use super::line::{Line, Whereabouts};
use super::origin::Origin;

pub struct Edge {
    pub from_clients: Line,
    /// For reads and for writes.
    origins: [String; 2],
    workerd: Option<Workerd>,
    whereabouts: Whereabouts,
}

impl Edge {
    pub async fn start(origins: &[Origin; 2]) -> Self {
        let urls = |port: usize| origins.each_ref().map(|it| it.from_edge.urls()[port].clone());
        let (origins, whereabouts) = ([0, 1].map(|it| urls(it).join(",")), Whereabouts::default());
        let from_clients = whereabouts.line().await;
        let mut edge = Self { from_clients, origins, workerd: None, whereabouts };
        edge.mend().await;
        edge
    }

    pub fn pause(&self) {
        self.workerd.iter().for_each(|workerd| workerd.signal(Signal::STOP));
    }

    pub fn kill(&mut self) {
        self.whereabouts.clear();
        self.workerd = None;
    }

    pub async fn mend(&mut self) {
        if let Some(workerd) = &self.workerd {
            return workerd.signal(Signal::CONT);
        }
        let [read, write] = &self.origins;
        let workerd = Workerd::start(&[("STILE_READ_URL", read), ("STILE_WRITE_URL", write)]).await;
        self.whereabouts.set([workerd.url.clone(), workerd.url.clone()]);
        self.workerd = Some(workerd);
    }
}
