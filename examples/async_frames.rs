//! Sends a frame inside another protocol over an async stream, with tokio.

use bemr::{PushDecoder, PushEncoder};
use std::io;
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};

/// Writes `content` as one frame.
async fn write_frame(stream: &mut (impl AsyncWrite + Unpin), mut content: &[u8]) -> io::Result<()> {
    let mut encoder = PushEncoder::new();
    while !content.is_empty() {
        content = &content[encoder.feed(content)..];
        stream.write_all(encoder.ready()).await?;
        encoder.consume(encoder.ready().len());
    }
    encoder.finish();
    stream.write_all(encoder.ready()).await
}

/// Reads one frame, and leaves whatever follows it in `stream`.
async fn read_frame(stream: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut decoder = PushDecoder::new();
    let mut content = Vec::new();
    while !decoder.is_at_frame_end() {
        let input = stream.fill_buf().await?;
        if input.is_empty() {
            break;
        }
        let used = decoder.feed(input)?;
        stream.consume(used);
        while !decoder.ready().is_empty() {
            content.extend_from_slice(decoder.ready());
            decoder.consume(decoder.ready().len());
        }
    }
    decoder.finish()?;
    Ok(content)
}

async fn exchange() -> io::Result<()> {
    let log: String = (0..200_000).map(|i| format!("{i:06} ok\n")).collect();
    let (mut near, far) = tokio::io::duplex(64 << 10);
    let sent = log.clone();
    let sender = tokio::spawn(async move {
        write_frame(&mut near, sent.as_bytes()).await?;
        near.write_all(b"goodbye").await
    });

    let mut far = BufReader::new(far);
    let content = read_frame(&mut far).await?;
    let mut rest = String::new();
    far.read_to_string(&mut rest).await?;
    assert!(content == log.as_bytes());
    println!("a frame of {} bytes, and then {rest:?}", content.len());
    sender.await?
}

fn main() -> io::Result<()> {
    tokio::runtime::Builder::new_current_thread().build()?.block_on(exchange())
}
