"""The running station: REST, WebSocket, ingest, access and the demo."""
