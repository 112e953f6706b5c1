"""What all tables and figures are made with: their description, their style, and the folder that they go into."""
