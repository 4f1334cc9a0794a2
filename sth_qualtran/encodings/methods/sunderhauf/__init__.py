"""The schemes of Sünderhauf, Campbell and Camps, arXiv:2302.10949."""
