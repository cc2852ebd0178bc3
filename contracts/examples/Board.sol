// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";

/// @title The React example's board, whose squares users take from one another
contract Board is ERC2771Context {
    address[64] private _owners;
    mapping(address user => uint256 count) private _moves;

    /// @notice The user holds that square already.
    error AlreadyYours(uint8 square);

    /// @param forwarder The `CallForwarder` of the app's origin.
    constructor(address forwarder) ERC2771Context(forwarder) {}

    /// @notice Gives the user a square, from 0 to 63.
    function take(uint8 square) external {
        address user = _msgSender();
        if (_owners[square] == user) revert AlreadyYours(square);
        _owners[square] = user;
        ++_moves[user];
    }

    /// @notice Who holds each square, and how many moves `user` has made.
    function read(address user) external view returns (address[64] memory owners, uint256 moves) {
        return (_owners, _moves[user]);
    }
}
