"""powerflow"""
