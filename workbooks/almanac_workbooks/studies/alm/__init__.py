"""The figures and report pages that the ALM studies and worksheet functions share."""
