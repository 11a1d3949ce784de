"""Fitted series by their labels. A lone series is a panel of one."""
