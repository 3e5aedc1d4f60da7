//! What holds only on Citus. `CITUS_URL` names a coordinator with two workers, as a superuser.

use std::time::Duration;

use futures_util::future::{join, join_all};
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use stile_testing::proxy::Proxy;
use stile_testing::shell::viewers;
use stile_testing::{Api, Database, MODEL, Setup, eventually};
use stile_wire::StoreId;
use tokio::task::JoinSet;
use url::Url;

/// A database of its own on each node, whose coordinator reaches the workers through proxies.
struct Cluster {
    database: Database,
    workers: Vec<Proxy>,
}

impl Cluster {
    async fn new(name: &str) -> Option<Self> {
        let Ok(url) = std::env::var("CITUS_URL") else {
            eprintln!("skipped: CITUS_URL is not set");
            return None;
        };
        let coordinator: Url = url.parse().unwrap();
        let name = format!("{name}_{}", std::process::id());
        let nodes = "SELECT nodename, nodeport FROM pg_dist_node WHERE groupid > 0";
        let mut connection = connect(&coordinator).await;
        let nodes: Vec<(String, i32)> =
            sqlx::query_as(nodes).fetch_all(&mut connection).await.unwrap();

        let own = create_database(&coordinator, &name).await;
        let (host, port) = (own.host_str().unwrap(), own.port().unwrap_or(5432));
        run(&own, format!("SELECT citus_set_coordinator_host('{host}', {port})")).await;
        let mut workers = Vec::new();
        for (host, port) in nodes {
            let mut url = coordinator.clone();
            url.set_host(Some(&host)).unwrap();
            url.set_port(port.try_into().ok()).unwrap();
            create_database(&url, &name).await;
            let proxy = Proxy::to_port(url.socket_addrs(|| None).unwrap()[0]).await;
            run(&own, format!("SELECT citus_add_node('127.0.0.1', {})", proxy.address().port()))
                .await;
            workers.push(proxy);
        }
        Some(Self { database: Database::at(Some(own)).await, workers })
    }

    /// A new store whose rows are on this worker.
    async fn store_on(&self, worker: usize, api: &Api) -> Api {
        loop {
            let store = api.new_store(MODEL).await;
            let id = store.id().parse::<StoreId>().unwrap().0;
            let shard = format!(
                "get_shard_id_for_distribution_column('stile_store_heads', '{id:032x}'::uuid)"
            );
            let port = format!(
                "SELECT nodeport::bigint FROM pg_dist_shard_placement WHERE shardid = {shard}"
            );
            if self.database.number(&port).await == i64::from(self.workers[worker].address().port())
            {
                return store;
            }
        }
    }
}

async fn connect(url: &Url) -> PgConnection {
    PgConnection::connect(&format!("{url}?sslmode=disable")).await.unwrap()
}

async fn run(url: &Url, sql: String) {
    sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut connect(url).await).await.unwrap();
}

async fn create_database(node: &Url, name: &str) -> Url {
    run(node, format!("CREATE DATABASE {name}")).await;
    let url = node.join(name).unwrap();
    run(&url, "CREATE EXTENSION citus".into()).await;
    url
}

#[tokio::test]
async fn migrating_distributes_the_tables_by_store_with_the_rows_that_they_have() {
    let Some(Cluster { database, workers: _workers }) = Cluster::new("migrating").await else {
        return;
    };
    let setup = Setup::on(&database.url());
    let server = setup.start().await;
    let store = server.new_store(MODEL).await;
    store.put("Doc:a#viewers@ines").await.revision();
    // As a database is that had its stores before it had Citus.
    for table in ["heads", "writers", "tuples", "log", "history", "models"] {
        database.run(&format!("SELECT undistribute_table('stile_store_{table}')")).await;
    }
    assert!(setup.doctor().await.ok().contains("not distributed"));

    setup.shell().env("DSN", &database.url()).run("migrate up --yes").await.ok();
    let count = async |what| {
        database
            .number(&format!("SELECT count({what}) FROM pg_dist_partition WHERE partmethod = 'h'"))
            .await
    };
    assert_eq!((count("*").await, count("DISTINCT colocationid").await), (6, 1));
    store.put("Doc:b#viewers@ines").await.revision();
    assert_eq!(setup.start().await.in_store(store.id()).tuples().await.len(), 2);
}

#[tokio::test]
async fn a_lost_worker_stops_only_its_own_stores() {
    let Some(cluster) = Cluster::new("lost_worker").await else { return };
    let setup = Setup::on(&cluster.database.url()).args(&["--lease=1s", "--database-timeout=3s"]);
    let (first, second) = (setup.start().await, setup.start().await);
    let (spared, struck) = (cluster.store_on(0, &first).await, cluster.store_on(1, &first).await);
    let follower = second.in_store(spared.id());
    join_all([&follower, &second.in_store(struck.id())].map(Api::tuples)).await;

    // More of them than an origin has connections.
    let crowd = join_all((0..16).map(|_| cluster.store_on(1, &first))).await;

    for (round, fail) in [Proxy::cut, Proxy::hang].into_iter().enumerate() {
        fail(&cluster.workers[1]);
        let mut knocking = JoinSet::new();
        for store in crowd.iter().flat_map(|it| [it.clone(), second.in_store(it.id())]) {
            knocking.spawn(async move {
                loop {
                    join(
                        store.put("Doc:a#viewers@eve").into_future(),
                        store.get("/namespaces").into_future(),
                    )
                    .await;
                    tokio::time::sleep(Duration::from_millis(200)).await;
                }
            });
        }
        let refused = struck.put(&format!("Doc:{round}#viewers@ines")).await;
        assert!(refused.status >= 500, "{refused:?}");
        eventually("its lease ends", async || struck.check("Doc:a#view@ines").await.status == 503)
            .await;

        // Each kind of write needs only the store's own worker.
        spared.admin("PUT", "/import").body(viewers(300)).await.revision();
        spared
            .put_model(&MODEL.replace("viewers", "readers"), "rename=Doc.viewers:readers")
            .await
            .revision();
        spared.admin("DELETE", "?namespace=Doc").await.revision();
        spared.put_model(MODEL, "").await.revision();
        let last = spared.patch(["!Doc:a#view@ines", "Doc:a#viewers@ines"]).await.revision();
        first.put(&format!("Doc:{round}#viewers@omar")).await.revision();
        assert!(follower.check("Doc:a#view@ines").at_least(last).await.allowed());
        let cold = setup.start().await;
        assert!(cold.in_store(spared.id()).check("Doc:a#view@ines").await.allowed());

        drop(knocking);
        cluster.workers[1].mend();
        eventually("it writes again", async || {
            struck.put("Doc:b#viewers@ines").await.status == 201
        })
        .await;
    }
}
