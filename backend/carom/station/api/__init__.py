"""REST, the WebSocket, and the dashboard's files."""
