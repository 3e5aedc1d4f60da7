use std::io::Cursor;

use futures_util::future::join_all;
use image::{ImageFormat, RgbImage};
use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive, text};
use stile_testing::{Call, eventually};

use super::support::link;

async fn upload_picture(owner: &Actor, mut form: Value, width: u32) -> String {
    let mut png = Cursor::new(Vec::new());
    RgbImage::new(width, 96).write_to(&mut png, ImageFormat::Png).unwrap();
    form["size"] = png.get_ref().len().into();
    let upload = owner.start_upload(form).await;
    let headers = upload.answer["headers"].as_object().unwrap().iter();
    let put = Call::new("PUT", &text(&upload.answer["url"]));
    let put = headers.fold(put, |put, (name, value)| put.header(name, &text(value)));
    put.body(png.into_inner()).await.ok_at_store();
    text(&upload.complete().await.ok()["id"])
}

async fn thumbnail_size(viewer: &Actor, file: &str) -> (u32, u32) {
    let redirect = viewer.get(&format!("items/{file}/thumbnail")).await;
    let response =
        Call::new("GET", redirect.header("location").expect(&redirect.text)).open().await;
    let picture = image::load_from_memory(&response.bytes().await.unwrap()).unwrap();
    (picture.width(), picture.height())
}

#[tokio::test]
async fn a_thumbnail_is_made_once_for_each_version_and_guarded_like_its_file() {
    let drive = Drive::behind_edge(&["--lease=1h", "--sweep-interval=100ms"]).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let file = upload_picture(&ines, json!({"parent": ines.home, "name": "a.png"}), 768).await;
    let path = format!("items/{file}/thumbnail");
    let blobs = async || drive.database.number("SELECT count(*) FROM stile_blobs").await;

    assert_eq!(join_all((0..4).map(|_| thumbnail_size(&ines, &file))).await, [(384, 48); 4]);
    let copy = ines.post(&format!("items/{file}/copy"), json!({"parent": ines.home})).await.ok();
    assert_eq!(thumbnail_size(&ines, &text(&copy["id"])).await, (384, 48));
    assert_eq!(blobs().await, 2);
    let of_this_version = format!("{path}?content={}", text(&copy["content_id"]));
    eventually("a hit", async || {
        ines.get(&of_this_version).await.header("stile-cache") == Some("hit")
    })
    .await;
    assert_eq!(ines.get(&format!("{path}?content=0")).await.header("stile-cache"), Some("pass"));
    assert_eq!([omar.get(&path).await.status, drive.visitor().get(&path).await.status], [404; 2]);

    let inbox = link(&drive, &ines, &ines.home, "upload").await;
    assert_eq!(inbox.holder.get(&path).await.status, 404);
    ines.share(&file, &omar.entity, "read").await;
    assert_eq!(thumbnail_size(&omar, &file).await, (384, 48));
    ines.unshare(&file, &omar.entity).await;
    assert_eq!(omar.get(&path).await.status, 404);

    upload_picture(&ines, json!({"item": file}), 64).await;
    assert_eq!(thumbnail_size(&ines, &file).await, (64, 96));
    let broken = ines.upload(&ines.home, "broken.png", "no picture").await;
    for item in [&broken, &broken, &ines.upload(&ines.home, "a.txt", "text").await, &ines.home] {
        ines.get(&format!("items/{item}/thumbnail")).await.assert_refused(404, "no such thumbnail");
    }

    // The first thumbnail stays for the copy. The second is released with its source.
    ines.bin(&file).await.ok();
    assert_eq!(ines.get(&path).await.status, 404);
    ines.delete(&format!("trash/{file}")).await.ok();
    let released = "SELECT count(*) FROM stile_blobs WHERE collect_at IS NOT NULL";
    eventually("both are released", async || drive.database.number(released).await == 2).await;
    assert_eq!(thumbnail_size(&ines, &text(&copy["id"])).await, (384, 48));
}
