"""What users ask. Each question runs one or more searches, then checks the answer."""
