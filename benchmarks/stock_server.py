"""The yardstick for live calls: a stock FastAPI handler on uvicorn that does nothing."""

import sys

import uvicorn
from fastapi import FastAPI, WebSocket

app = FastAPI()


@app.websocket("/v1/stream")
async def stream(websocket: WebSocket):
    await websocket.accept()
    while (await websocket.receive()).get("bytes") is not None:
        pass
    await websocket.close()


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[1]), log_level="error")
