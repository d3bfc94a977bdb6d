"""feasibility"""
