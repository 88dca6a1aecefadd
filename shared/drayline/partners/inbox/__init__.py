"""Tenders: taking them in, working out what each would become and cost, and answering."""
